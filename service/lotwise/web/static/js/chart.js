// Values along the axis, drawn by uPlot.

import { number } from "./format.js";
import { html, useEffect, useRef } from "./ui.js";

const Y_AXIS_PIXELS = 60;

export const colour = (name) => () => getComputedStyle(document.body).getPropertyValue(name);

/** `series` are uPlot's, each with its `values`. It is drawn afresh when `drawnFrom` changes. */
export function Chart({
  positions,
  series,
  scale,
  moment,
  format = number,
  most,
  height,
  drawnFrom,
}) {
  const holder = useRef();
  useEffect(() => {
    const size = () => ({ width: holder.current.clientWidth, height });
    const value = (_, amount) => (amount === null ? "" : format(amount));
    const amounts = { size: Y_AXIS_PIXELS, values: (_, splits) => splits.map(format) };
    const options = {
      ...size(),
      padding: [8, 24, 0, 0],
      scales: { x: { time: false }, y: { range: most ? [0, most] : includingZero } },
      axes: [positionAxis(scale), { ...axisStyle, ...amounts }],
      series: [
        { label: " ", value: (_, position) => (position === null ? "" : moment(position)) },
        ...series.map(({ values, ...each }) => ({ value, ...each })),
      ],
    };
    const plot = new uPlot(
      options,
      [positions, ...series.map((each) => each.values)],
      holder.current,
    );
    const observer = new ResizeObserver(() => holder.current && plot.setSize(size()));
    observer.observe(holder.current);
    const scheme = matchMedia("(prefers-color-scheme: dark)");
    scheme.onchange = () => plot.redraw();
    return () => {
      scheme.onchange = null;
      observer.disconnect();
      plot.destroy();
    };
  }, [drawnFrom]);
  return html`<div class="plot" ref=${holder} style=${{ minHeight: `${height + 26}px` }} />`;
}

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

function positionAxis(scale) {
  const { start, end } = scale.axis;
  const ticks = (plot) =>
    scale
      .majorTicks(Math.max(plot.width - Y_AXIS_PIXELS, 1) / (end - start))
      .filter((tick) => tick.position >= start);
  return {
    ...axisStyle,
    size: 28,
    splits: (plot) => ticks(plot).map((tick) => tick.position),
    values: (plot) => ticks(plot).map((tick) => tick.label),
  };
}
