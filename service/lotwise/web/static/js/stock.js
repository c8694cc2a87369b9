// Each product's outlook, the stock that is held or expires, and what each material needs by day.

import { Chart, colour } from "./chart.js";
import { groupBy, sum } from "./collections.js";
import { number, percent } from "./format.js";
import {
  Found,
  Panel,
  Table,
  badge,
  chip,
  classes,
  html,
  productColumn,
  quantityColumn,
  separated,
  useBoard,
  useMemo,
} from "./ui.js";

// Levels are rounded on their way here, and a plan often holds exactly the safety stock.
const ROUNDING = 0.01;
const MATERIALS_SHOWN = 60;

export function outlook(stock) {
  const [, ...closing] = stock.levels;
  const lowest = closing.length ? Math.min(...closing) : stock.levels[0];
  const runsOut = lowest < -ROUNDING;
  const floor = (period) => (runsOut ? 0 : stock.safety[period + 1]);
  const first = closing.findIndex((level, period) => level < floor(period) - ROUNDING);
  return { ...stock, lowest, runsOut, runsLow: first >= 0, first };
}

function verdict({ runsOut, runsLow }) {
  if (runsOut) return badge("bad", "runs out");
  return runsLow ? badge("warn", "below safety") : badge("good", "covered");
}

export function Stock() {
  const { plan, matches, selection } = useBoard();
  const urgentFirst = (a, b) => b.runsOut - a.runsOut || b.runsLow - a.runsLow || a.first - b.first;
  const rows = useMemo(() => plan.stocks.map(outlook).sort(urgentFirst), [plan]);
  const columns = [
    productColumn,
    { name: "Now", cell: (row) => plan.amount(row.levels[0], row.product), numeric: true },
    { name: "Lowest", cell: (row) => number(row.lowest), numeric: true },
    { name: "Outlook", cell: verdict },
    { name: "From", cell: (row) => row.runsLow && plan.scale.period(row.first) },
  ];
  const charted = plan.product(
    selection?.kind === "product" ? selection.id : rows.find(matches)?.product,
  );
  return html`
    <${Panel} id="stock" title="Projected stock" width="half">
      <${Found} columns=${columns} rows=${rows} rowKey=${(row) => row.product} empty="No products." />
    <//>
    ${
      charted &&
      html`<${Panel} id="stock-chart" title=${plan.fullName(charted.product)} width="half">
      <${StockChart} stock=${charted} height=${260} />
    <//>`
    }`;
}

function redBelowZero(plot) {
  const zero = plot.valToPos(0, "y", true);
  if (!Number.isFinite(zero)) return colour("--accent-wash")();
  const gradient = plot.ctx.createLinearGradient(0, zero - 1, 0, zero + 1);
  gradient.addColorStop(0, colour("--accent-wash")());
  gradient.addColorStop(1, colour("--bad-wash")());
  return gradient;
}

const needsOf = (stock) => stock.demand.map((demand, k) => demand + (stock.consumption[k] ?? 0));

export function StockChart({ stock, height }) {
  const { axis, scale } = useBoard().plan;
  const points = { show: false };
  const limit = (label, tone, values) => ({
    label,
    values,
    stroke: colour(tone),
    dash: [5, 4],
    points,
  });
  const bars = {
    fill: colour("--demand"),
    width: 0,
    paths: uPlot.paths.bars({ size: [0.5, 14], align: -1 }),
  };
  const series = [
    { label: "Needed", values: [null, ...needsOf(stock)], points, ...bars },
    stock.safety.some(Boolean) && limit("Safety stock", "--warn", stock.safety),
    stock.max_stock !== null &&
      limit(
        "Room",
        "--bad",
        stock.levels.map(() => stock.max_stock),
      ),
    {
      label: "Stock",
      values: stock.levels,
      stroke: colour("--accent"),
      fill: redBelowZero,
      width: 2,
    },
  ];
  return html`
    <${Chart} positions=${[axis.start, ...axis.period_ends]} series=${series.filter(Boolean)}
      scale=${scale} moment=${scale.stockMoment} height=${height} drawnFrom=${stock} />`;
}

export function Ageing() {
  const { plan } = useBoard();
  const { axis, scale } = plan;
  const isHeld = (lot) => lot.usable_from > axis.start;
  const rows = plan.stocks
    .flatMap(({ product, lots }) => lots.map((lot) => ({ product, ...lot })))
    .filter((lot) => isHeld(lot) || (lot.expires ?? Infinity) <= axis.end);
  const expiry = ({ expires }) =>
    expires !== null && (expires <= axis.start ? badge("bad", "expired") : scale.at(expires));
  const columns = [
    productColumn,
    quantityColumn(plan),
    { name: "Held until", cell: (lot) => isHeld(lot) && scale.at(lot.usable_from) },
    { name: "Expires", cell: expiry },
  ];
  const wasted = [
    productColumn,
    quantityColumn(plan),
    { name: "Expires", cell: (row) => scale.at(row.at) },
  ];
  return (
    rows.length + plan.waste.length > 0 &&
    html`
      <${Panel} id="ageing" title="Stock on hold or about to expire" width="half">
        <${Found} columns=${columns} rows=${rows} sortBy=${(lot) => lot.expires ?? axis.end}
          empty="None." />
      <//>
      <${Panel} id="waste" title="Will expire unused" width="half">
        <${Found} columns=${wasted} rows=${plan.waste} sortBy=${(row) => row.at}
          empty="Nothing is wasted." />
      <//>`
  );
}

export function Stores() {
  const { plan } = useBoard();
  const highest = (store) => Math.max(...store.level, 0);
  const held = (store) =>
    sum(store.products.map((id) => Math.max(plan.product(id)?.levels[0] ?? 0, 0)));
  const filled = (store, level) => `${number(level)} (${percent(level / (store.capacity || 1))})`;
  const columns = [
    { name: "Store", cell: (store) => store.id },
    { name: "Room", cell: (store) => number(store.capacity), numeric: true },
    { name: "Now", cell: (store) => filled(store, held(store)), numeric: true },
    { name: "Fullest", cell: (store) => filled(store, highest(store)), numeric: true },
    { name: "On", cell: (store) => plan.scale.period(store.level.indexOf(highest(store))) },
    { name: "Holds", cell: (store) => separated(store.products.map(plan.name)), wraps: true },
  ];
  return (
    plan.stores.length > 0 &&
    html`<${Panel} id="stores" title="Stores"><${Table} columns=${columns} rows=${plan.stores} /><//>`
  );
}

export function Materials() {
  const { plan, matches } = useBoard();
  const all = plan.stocks.filter((stock) => stock.consumption.length > 0);
  if (all.length === 0) return null;
  const materials = all.filter(matches);
  const days = [...groupBy([...plan.axis.period_ends.keys()], plan.scale.period)];
  const flows = (values) =>
    days.map(([, periods]) => {
      const total = sum(periods.map((period) => values[period] ?? 0));
      return html`<td class="number">${total > ROUNDING && number(total)}</td>`;
    });
  const level = (value) =>
    html`<td class=${classes("number", value < -ROUNDING && "error")}>${number(value)}</td>`;
  const material = (stock) => html`
    <tbody key=${stock.product}>
      <tr>
        <th scope="rowgroup" rowspan="3">${chip(stock.product)}${stock.unit}</th>
        <td>Needed</td><td />${flows(needsOf(stock))}
      </tr>
      <tr><td>Comes in</td><td />${flows(stock.supply)}</tr>
      <tr>
        <td>Stock</td>${level(stock.levels[0])}
        ${days.map(([, periods]) => level(stock.levels[periods.at(-1) + 1]))}
      </tr>
    </tbody>`;
  return html`
    <${Panel} id="materials" title="Materials by day">
      <table>
        <thead>
          <tr>
            <th scope="col">Material</th><th /><th scope="col" class="number">Now</th>
            ${days.map(([day]) => html`<th scope="col" class="number">${day}</th>`)}
          </tr>
        </thead>
        ${materials.slice(0, MATERIALS_SHOWN).map(material)}
      </table>
      ${
        materials.length > MATERIALS_SHOWN &&
        html`<p class="empty">Search to see the other ${materials.length - MATERIALS_SHOWN}.</p>`
      }
    <//>`;
}
