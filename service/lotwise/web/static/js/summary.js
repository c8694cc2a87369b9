// The row of figures at the top, each a link to its panel.

import { Go, useAddress } from "./address.js";
import { countChanges } from "./changes.js";
import { least, sum } from "./collections.js";
import { count, number } from "./format.js";
import { outlook } from "./stock.js";
import { html, useBoard } from "./ui.js";
import { HOUR } from "./zone.js";

export function Summary({ rejects }) {
  const { plan } = useBoard();
  const tiles = [lateness, shortage, runs, buying, waste, cost, notices].map((of) =>
    of(plan, rejects),
  );
  return html`
    <nav id="summary" aria-label="Summary">
      ${tiles.map((tile) => tile && html`<${Tile} ...${tile} />`)}
    </nav>`;
}

const lateness = ({ scale, late, orders }) => ({
  panel: "late",
  name: scale.timed ? "Late orders" : "Spells of backlog",
  value: late.length,
  tone: late.length ? "bad" : "good",
  detail: orders.length > 0 && `of ${count(orders.length, "open order")}`,
});

const runs = ({ bars, lanes, changes }) => ({
  panel: changes ? "changes" : "runs",
  name: "Runs",
  value: bars.length,
  detail: changes ? countChanges(changes) : `on ${count(lanes.length, "line")}`,
});

function buying({ scale, purchases }) {
  const times = purchases.filter((row) => !row.is_placed).map((row) => row.order_by ?? row.due);
  const detail = times.length
    ? `first ${scale.timed ? "by" : "in"} ${scale.at(least(times))}`
    : "nothing";
  return { panel: "purchases", name: "To buy", value: times.length, detail };
}

function waste({ scale, waste: lots }) {
  if (lots.length === 0) return null;
  const detail = `first on ${scale.day(least(lots.map((lot) => lot.at)))}`;
  return { view: "stock", name: "Lots wasted", value: lots.length, tone: "warn", detail };
}

function cost({ scale, axis, lanes, cost: { total } }) {
  const overtime = sum(lanes.flatMap((lane) => lane.overtime).map(([start, end]) => end - start));
  const detail = overtime
    ? `with ${number(overtime / HOUR)} h of overtime`
    : `over ${scale.length(axis.end - axis.start)}`;
  return { panel: "cost", name: "Cost", value: total, detail };
}

function notices({ warnings }, rejects) {
  const counts = [
    count(warnings.length, "warning"),
    rejects.length && count(rejects.length, "reject"),
  ];
  const value = warnings.length + rejects.length;
  return {
    panel: warnings.length ? "warnings" : "rejects",
    name: "Notices",
    value,
    tone: value ? "warn" : "good",
    detail: counts.filter(Boolean).join(", "),
  };
}

function shortage({ scale, stocks, short }) {
  if (!scale.timed) {
    const low = stocks.map(outlook).filter((stock) => stock.runsLow).length;
    return { view: "stock", name: "Products running low", value: low, tone: low ? "warn" : "good" };
  }
  const shortOf = (kind) => short.filter((row) => row.of === kind).length;
  const parts = [
    shortOf("forecast") && `${shortOf("forecast")} of forecast`,
    shortOf("safety_stock") && `${shortOf("safety_stock")} of safety stock`,
  ];
  return {
    panel: "short",
    name: "Products short",
    value: new Set(short.map((row) => row.product)).size,
    tone: short.length ? "warn" : "good",
    detail: parts.filter(Boolean).join(", ") || "all covered",
  };
}

function Tile({ panel, view, name, value, detail, tone = "plain" }) {
  const address = useAddress();
  const content = html`<span>${name}</span><b>${number(value)}</b><small>${detail}</small>`;
  return view
    ? html`<${Go} class="tile ${tone}" to=${{ ...address, view }}>${content}<//>`
    : html`<a class="tile ${tone}" href="#${panel}">${content}</a>`;
}
