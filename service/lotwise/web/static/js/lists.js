// The panels that are plain tables: runs, purchases, cost and notices.

import { number, percent, words } from "./format.js";
import { describePace, notesOf, someOf } from "./runs.js";
import {
  Found,
  Panel,
  Table,
  badge,
  html,
  link,
  productColumn,
  quantityColumn,
  separated,
  useBoard,
} from "./ui.js";

const COST_NAMES = {
  external: "Purchases",
  backlog: "Lateness",
  safety_stock: "Below safety stock",
  changeover: "Changeovers",
  idle: "Idle lines",
};

export const costName = (kind) => COST_NAMES[kind] ?? words(kind);

const ordersColumn = (plan) => ({
  name: "For orders",
  cell: (row) =>
    separated(
      someOf(
        [...plan.ordersOf(row)].map((id) => link("order", id)),
        2,
      ),
    ),
  wraps: true,
});

export function Runs() {
  const { plan } = useBoard();
  const { scale, bars } = plan;
  const columns = [
    { name: "When", cell: (bar) => link("run", bar.id, scale.between(bar.start, bar.end)) },
    { name: "Line", cell: (bar) => bar.line },
    productColumn,
    quantityColumn(plan),
    scale.timed && {
      name: "Rate",
      cell: (bar) => describePace(bar, plan),
      numeric: true,
    },
    scale.timed && { name: "Run id", cell: (bar) => bar.id },
    { name: "Notes", cell: (bar) => notesOf(bar).join(", ") },
    scale.timed && ordersColumn(plan),
  ];
  return html`
    <${Panel} id="runs" title="Runs">
      <${Found} columns=${columns} rows=${bars} sortBy=${(bar) => bar.start} rowKey=${(bar) => bar.id}
        empty="No runs." />
    <//>`;
}

export function Purchases() {
  const { plan, act } = useBoard();
  const { scale } = plan;
  const accept = (purchase) => html`
    <button class="small" aria-label="Accept the purchase of ${plan.name(purchase.product)}"
      onClick=${() => act("accept-purchase", { purchase }, { atOnce: true })}>Accept</button>`;
  const orderBy = (row) =>
    row.is_placed ? badge("plain", "taken as ordered") : scale.at(row.order_by);
  const columns = [
    productColumn,
    quantityColumn(plan),
    scale.timed && { name: "Order by", cell: orderBy },
    { name: "Due", cell: (row) => link("purchase", row.id, scale.by(row.due)) },
    act && { name: "", cell: (row) => !row.is_placed && accept(row) },
  ];
  return html`
    <${Panel} id="purchases" title="Proposed purchases" width="half">
      <${Found} columns=${columns} rows=${plan.purchases} sortBy=${(row) => row.order_by ?? row.due}
        rowKey=${(row) => row.id} empty="Nothing to buy." />
    <//>`;
}

function proof({ lower_bound: bound, status, scale }) {
  if (status === "optimal") return "Proved optimal.";
  const rivals = scale.timed ? "schedule around the same fixed runs" : "plan";
  return bound > 0 && `No ${rivals} costs less than ${number(bound)}.`;
}

export function Cost() {
  const { plan } = useBoard();
  const { total, ...parts } = plan.cost;
  const rows = Object.entries(parts).filter(([, amount]) => number(amount) !== "0");
  rows.sort((a, b) => b[1] - a[1]);
  const bar = ([, amount]) =>
    html`<div class="share" style=${{ width: percent(amount / rows[0][1]) }} />`;
  const columns = [
    { name: "Kind", cell: ([kind]) => costName(kind) },
    { name: "", cell: bar, wraps: true },
    { name: "Cost", cell: ([, amount]) => number(amount), numeric: true },
    { name: "Share", cell: ([, amount]) => percent(amount / total), numeric: true },
  ];
  return html`
    <${Panel} id="cost" title="Cost by kind"
      width=${plan.changes ? "third" : plan.scale.timed ? "full" : "half"}>
      <${Table} columns=${columns} rows=${rows} empty="This plan costs nothing." />
      <p class="total"><span>Total</span>${number(total)}</p>
      <p class="hint">Planned by the ${plan.method} method. ${proof(plan)}</p>
    <//>`;
}

export const warningsList = (warnings) =>
  html`<ul class="warnings">${warnings.map((text) => html`<li>${text}</li>`)}</ul>`;

export const Warnings = ({ warnings }) =>
  warnings.length > 0 &&
  html`<${Panel} id="warnings" title="Warnings">${warningsList(warnings)}<//>`;

export function Rejects({ rejects, scale, title = "Recently rejected events" }) {
  const columns = [
    scale && { name: "When", cell: (row) => row.at && scale.at(row.at) },
    { name: "Reason", cell: (row) => badge("bad", words(row.reason)) },
    { name: "Field", cell: (row) => row.field },
    { name: "What is wrong", cell: (row) => row.message, wraps: true },
    { name: "Partition:offset", cell: (row) => row.position },
  ];
  return (
    rejects.length > 0 &&
    html`<${Panel} id="rejects" title=${title}><${Table} columns=${columns} rows=${rejects} /><//>`
  );
}
