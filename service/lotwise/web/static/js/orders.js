// Demand: the orders, those that are late, and what is short besides.

import { words } from "./format.js";
import {
  Found,
  Panel,
  badge,
  html,
  link,
  productColumn,
  quantityColumn,
  separated,
  useBoard,
} from "./ui.js";

const USUAL_PRIORITY = 10;

const REASON_NAMES = {
  past_due: "Already past due",
  no_line: "No line makes it",
  cheaper_late: "Cheaper to be late",
  resource: "Crew or tool",
  hold: "Quality hold",
  room: "No room",
};

const SOURCE_NAMES = { stock: "stock", run: "runs", purchase: "purchases", proposal: "purchases" };

export const describeReason = ({ reason, detail }) => [
  badge("plain", REASON_NAMES[reason] ?? words(reason)),
  detail && ` ${detail}`,
];

export const describeDelay = ({ due, expected }, scale) =>
  expected === null
    ? badge("bad", "beyond the horizon")
    : [scale.by(expected), " ", badge("bad", `+${scale.length(expected - due)}`)];

/** Each only where the plant uses it. */
const whoAndHowUrgent = (rows) => [
  rows.some((row) => row.customer) && { name: "Customer", cell: (row) => row.customer },
  rows.some((row) => row.priority !== USUAL_PRIORITY) && {
    name: "Priority",
    cell: (row) => row.priority,
    numeric: true,
  },
];

export function LateOrders() {
  const { plan } = useBoard();
  const { scale, late } = plan;
  const columns = [
    scale.timed && { name: "Order", cell: (row) => link("order", row.order) },
    ...whoAndHowUrgent(late),
    productColumn,
    quantityColumn(plan, scale.timed ? "Short" : "Most short"),
    { name: "Due", cell: (row) => scale.by(row.due) },
    { name: "Expected", cell: (row) => describeDelay(row, scale) },
    scale.timed && { name: "Reason", cell: describeReason, wraps: true },
  ];
  return html`
    <${Panel} id="late" title=${scale.timed ? "Late orders" : "Backlog"}>
      <${Found} columns=${columns} rows=${late} sortBy=${(row) => row.due}
        rowKey=${(row) => row.order}
        empty=${scale.timed ? "No order is late." : "Everything is on time."} />
    <//>`;
}

export function Shortages() {
  const { plan } = useBoard();
  const columns = [
    productColumn,
    {
      name: "Short of",
      cell: (row) => badge(row.of === "forecast" ? "bad" : "warn", words(row.of)),
    },
    quantityColumn(plan, "By up to"),
    { name: "From", cell: (row) => plan.scale.at(row.since) },
  ];
  return html`
    <${Panel} id="short" title="Short of forecast or safety stock" width="half">
      <${Found} columns=${columns} rows=${plan.short} sortBy=${(row) => row.since}
        rowKey=${(row) => `${row.of} ${row.product}`} empty="Nothing is short." />
    <//>`;
}

export function describeReadiness(order, { scale, axis, lateness }) {
  const late = lateness(order.id);
  if (late) return describeDelay(late, scale);
  if (order.ready === null) return badge("plain", "beyond the horizon");
  return [order.ready > axis.start && `${scale.by(order.ready)} `, badge("good", "on time")];
}

export function Orders({ heading = "Open orders" }) {
  const { plan } = useBoard();
  const sources = ({ supply }) =>
    separated([...new Set(supply.map(({ source }) => SOURCE_NAMES[source]))]);
  const columns = [
    { name: "Order", cell: (row) => link("order", row.id) },
    ...whoAndHowUrgent(plan.orders),
    productColumn,
    quantityColumn(plan, "Open"),
    { name: "Due", cell: (row) => plan.scale.by(row.due) },
    { name: "Ready", cell: (row) => describeReadiness(row, plan) },
    { name: "From", cell: sources, wraps: true },
  ];
  return html`
    <${Panel} id="orders" title=${heading}>
      <${Found} columns=${columns} rows=${plan.orders} sortBy=${(row) => row.due}
        rowKey=${(row) => row.id} empty="No order is due within the horizon." />
    <//>`;
}
