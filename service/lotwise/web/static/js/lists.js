// The panels that are plain tables.

import { badge, element, table } from "./dom.js";
import { number, percent, words } from "./format.js";

const COST_NAMES = {
  external: "Purchases",
  backlog: "Lateness",
  safety_stock: "Below safety stock",
  change: "Changing the plan",
  changeover: "Changeovers",
};

const REASON_NAMES = {
  past_due: "Already past due",
  no_line: "No line makes it",
  cheaper_late: "Cheaper to be late",
};

export const reasonName = (reason) => REASON_NAMES[reason] ?? words(reason);

export const costName = (kind) => COST_NAMES[kind] ?? words(kind);

const quantity = { name: "Quantity", cell: (row) => number(row.quantity), numeric: true };
const product = (products) => ({ name: "Product", cell: (row) => products.chip(row.product) });

function matching(rows, products, sortKey) {
  return rows.filter(products.matches).sort((a, b) => sortKey(a) - sortKey(b));
}

export function lateTable(late, scale, products) {
  const expected = (row) =>
    row.expected === null
      ? badge("bad", "beyond the horizon")
      : [scale.by(row.expected), " ", badge("bad", `+${scale.length(row.expected - row.due)}`)];
  const reason = ({ reason, detail }) => [
    badge("plain", reasonName(reason)),
    detail && ` ${detail}`,
  ];
  const columns = [
    scale.timed && {
      name: "Order",
      cell: (row) => element("span.id", { title: row.order }, row.order),
    },
    product(products),
    { ...quantity, name: scale.timed ? "Quantity" : "Most short" },
    { name: "Due", cell: (row) => scale.by(row.due) },
    { name: "Expected", cell: expected },
    scale.timed && { name: "Reason", cell: reason, wraps: true },
  ];
  const none = products.noneOr("Everything is on time.");
  return table(
    columns,
    matching(late, products, (row) => row.due),
    none,
  );
}

export function purchasesTable({ purchases }, scale, products) {
  const columns = [
    product(products),
    quantity,
    scale.timed && { name: "Order by", cell: (row) => scale.at(row.order_by) },
    { name: "Due", cell: (row) => scale.by(row.due) },
  ];
  const rows = matching(purchases, products, (row) => row.order_by ?? row.due);
  return table(columns, rows, products.noneOr("Nothing to buy."));
}

export function runsTable({ bars }, scale, products) {
  const notes = (bar) => [bar.frozen && "frozen", ...bar.notes].filter(Boolean).join(", ");
  const columns = [
    { name: "When", cell: (bar) => scale.between(bar.start, bar.end) },
    { name: "Line", cell: (bar) => bar.line },
    product(products),
    quantity,
    scale.timed && { name: "Run id", cell: (bar) => bar.id },
    { name: "Notes", cell: notes, wraps: true },
  ];
  return table(
    columns,
    matching(bars, products, (bar) => bar.start),
    products.noneOr("No runs."),
  );
}

/** A schedule is also judged by how much it changes, so the best is not always the cheapest. */
function proof({ lower_bound: bound, status, axis }) {
  if (status === "optimal") {
    return axis.timezone ? "Proved best, counting the price on change." : "Proved optimal.";
  }
  const rivals = axis.timezone ? "schedule around the same fixed runs" : "plan";
  return bound > 0 && `No ${rivals} costs less than ${number(bound)}.`;
}

export function costTable(timetable) {
  const { total, ...parts } = timetable.cost;
  const rows = Object.entries(parts).filter(([, amount]) => amount > 0);
  rows.sort((a, b) => b[1] - a[1]);
  const bar = (amount) =>
    element("div.share", { style: { width: `${(100 * amount) / rows[0][1]}%` } });
  const columns = [
    { name: "Kind", cell: ([kind]) => costName(kind) },
    { name: "", cell: ([, amount]) => bar(amount), wraps: true },
    { name: "Cost", cell: ([, amount]) => number(amount), numeric: true },
    { name: "Share", cell: ([, amount]) => percent(amount / total), numeric: true },
  ];
  return [
    table(columns, rows, "This plan costs nothing."),
    element("p.total", {}, element("span", {}, "Total"), number(total)),
    element("p.hint", {}, `Planned by the ${timetable.method} method. `, proof(timetable)),
  ];
}

export function warningsList(warnings) {
  if (warnings.length === 0) return element("p.empty", {}, "No warnings.");
  return element(
    "ul.warnings",
    {},
    warnings.map((text) => element("li", {}, text)),
  );
}

export function rejectsTable(rejects, scale) {
  const columns = [
    scale && { name: "When", cell: (row) => row.at && scale.at(row.at) },
    { name: "Reason", cell: (row) => badge("bad", words(row.reason)) },
    { name: "Field", cell: (row) => row.field, wraps: true },
    { name: "What is wrong", cell: (row) => row.message, wraps: true },
    { name: "Partition:offset", cell: (row) => row.position },
  ];
  return table(columns, rejects, "No event has been rejected lately.");
}
