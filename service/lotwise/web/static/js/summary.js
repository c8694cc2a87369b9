// The row of figures at the top, each a link to its panel.

import { element, groupBy } from "./dom.js";
import { count, number } from "./format.js";
import { outlook } from "./stock.js";

export function summaryTiles({ timetable, rejects }, scale) {
  const { axis, late, stocks, purchases, bars, changes, cost, warnings } = timetable;
  const outlooks = stocks.map(outlook);
  const short = outlooks.filter((product) => product.runsOut).length;
  const low = outlooks.filter((product) => product.runsLow).length;
  const lateQuantity = late.reduce((sum, row) => sum + row.quantity, 0);
  const firstOrder = purchases.reduce(
    (first, row) => Math.min(first, row.order_by ?? row.due),
    Infinity,
  );
  const problems = warnings.length + rejects.length;
  return [
    tile("late", scale.timed ? "Late orders" : "Spells of backlog", late.length, {
      detail: late.length ? `${number(lateQuantity)} units` : "all on time",
      tone: late.length ? "bad" : "good",
    }),
    tile("stock", "Products running low", low, {
      detail: short ? `${short} will run out` : "none runs out",
      tone: low ? "warn" : "good",
    }),
    tile(changes ? "changes" : "runs", "Runs", bars.length, {
      detail: changes ? countChanges(changes) : `on ${count(timetable.lanes.length, "line")}`,
    }),
    tile("purchases", "Purchases", purchases.length, {
      detail: purchases.length
        ? `first ${scale.timed ? "by" : "in"} ${scale.at(firstOrder)}`
        : "nothing to buy",
    }),
    tile("cost", "Cost", cost.total, { detail: `over ${scale.length(axis.end - axis.start)}` }),
    tile("warnings", "Notices", problems, {
      detail:
        count(warnings.length, "warning") +
        (scale.timed ? `, ${count(rejects.length, "reject")}` : ""),
      tone: problems ? "warn" : "good",
    }),
  ];
}

export function countChanges(changes) {
  const kinds = [...groupBy(changes, (change) => change.kind)].filter(([kind]) => kind !== "past");
  return kinds.map(([kind, same]) => `${same.length} ${kind}`).join(", ") || "none changed";
}

function tile(panel, name, value, { detail, tone = "plain" }) {
  return element(
    `a.tile.${tone}`,
    { href: `#${panel}` },
    element("span", {}, name),
    element("b", {}, number(value)),
    element("small", {}, detail),
  );
}
