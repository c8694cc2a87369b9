// One product's stock against its safety stock, drawn by uPlot.

import { number } from "./format.js";

const HEIGHT = 236;
const Y_AXIS_PIXELS = 60;

const colour = (name) => () => getComputedStyle(document.body).getPropertyValue(name);
const value = (_, amount) => (amount === null ? "" : number(amount));

export class StockChart {
  #plot = null;

  constructor(holder) {
    this.holder = holder;
    new ResizeObserver(() => this.#plot?.setSize(this.#size)).observe(holder);
  }

  get #size() {
    return { width: this.holder.clientWidth, height: HEIGHT };
  }

  show(stock, axis, scale) {
    this.#plot?.destroy();
    this.#plot = null;
    if (!stock) return;
    const positions = [axis.start, ...axis.period_ends];
    const data = [positions, [null, ...stock.demand], stock.safety, stock.levels];
    const options = {
      ...this.#size,
      padding: [8, 16, 0, 0],
      scales: { x: { time: false }, y: { range: includingZero } },
      axes: [positionAxis(axis, scale), { ...axisStyle, size: Y_AXIS_PIXELS, values: amounts }],
      series: series(scale),
    };
    this.#plot = new uPlot(options, data, this.holder);
  }
}

const amounts = (_, splits) => splits.map(number);

function includingZero(_, least, most) {
  const [low, high] = [Math.min(least, 0), Math.max(most, 0)];
  const margin = (high - low) * 0.08 || 1;
  return [low < 0 ? low - margin : 0, high + margin];
}

const axisStyle = {
  stroke: colour("--muted"),
  font: `11px ${getComputedStyle(document.body).fontFamily}`,
  grid: { stroke: colour("--rule"), width: 1 },
  ticks: { show: false },
};

function positionAxis(axis, scale) {
  const ticks = (plot) =>
    scale
      .majorTicks(Math.max(plot.width - Y_AXIS_PIXELS, 1) / (axis.end - axis.start))
      .filter((tick) => tick.position >= axis.start);
  return {
    ...axisStyle,
    size: 28,
    splits: (plot) => ticks(plot).map((tick) => tick.position),
    values: (plot) => ticks(plot).map((tick) => tick.label),
  };
}

function redBelowZero(plot) {
  const zero = plot.valToPos(0, "y", true);
  if (!Number.isFinite(zero)) return colour("--accent-wash")();
  const gradient = plot.ctx.createLinearGradient(0, zero - 1, 0, zero + 1);
  gradient.addColorStop(0, colour("--accent-wash")());
  gradient.addColorStop(1, colour("--bad-wash")());
  return gradient;
}

function series(scale) {
  const noPoints = { points: { show: false }, value };
  const demandBars = uPlot.paths.bars({ size: [0.5, 14], align: -1 });
  return [
    { label: " ", value: (_, position) => (position === null ? "" : scale.stockMoment(position)) },
    { label: "Demand", fill: colour("--demand"), width: 0, paths: demandBars, ...noPoints },
    { label: "Safety stock", stroke: colour("--warn"), width: 1.5, dash: [5, 4], ...noPoints },
    { label: "Stock", stroke: colour("--accent"), fill: redBelowZero, width: 2, value },
  ];
}
