// What there is to say of a run, in the chart, the lists and its details.

import { sum } from "./collections.js";
import { number, words } from "./format.js";
import { HOUR } from "./zone.js";

/** The parts of a span in which work goes on. */
export function workingParts(start, end, lane) {
  const parts = [];
  let from = start;
  for (const [pauseStart, pauseEnd] of lane.pauses) {
    if (pauseEnd <= from || pauseStart >= end) continue;
    if (pauseStart > from) parts.push([from, pauseStart]);
    from = pauseEnd;
  }
  return from < end ? [...parts, [from, end]] : parts;
}

export const changeoverParts = (bar, lane) =>
  workingParts(bar.changeover_start, bar.changeover_end ?? bar.start, lane);

export const changeoverKind = (bar) =>
  bar.startup ? "start-up" : bar.cleaning ? "wash" : "changeover";

const lengthOf = (parts) => sum(parts.map(([start, end]) => end - start));

export function describeChangeover(bar, { lane, scale }) {
  const seconds = lengthOf(changeoverParts(bar, lane(bar.line)));
  if (!scale.timed || !seconds) return null;
  const kind = words(changeoverKind(bar));
  return `${kind} of ${scale.length(seconds)} from ${scale.at(bar.changeover_start)}`;
}

export const describeRate = (bar, plan) =>
  bar.rate_per_hour && `${plan.amount(bar.rate_per_hour, bar.product)}/h`;

/** A run at its route's full rate states none. With a batch half made, its times do not tell. */
export function describePace(bar, plan) {
  const hours = lengthOf(workingParts(bar.start, bar.end, plan.lane(bar.line))) / HOUR;
  const mean = hours > 0 && bar.start > plan.axis.start ? bar.quantity / hours : null;
  return describeRate({ ...bar, rate_per_hour: bar.rate_per_hour ?? mean }, plan) ?? "full";
}

export const notesOf = (bar) =>
  [
    bar.status !== "proposed" ? bar.status : bar.frozen && "frozen",
    bar.overdue && "overdue",
    bar.startup && "after a start-up",
    bar.cleaning && "after a wash",
    ...bar.notes,
  ].filter(Boolean);

export function describeChange({ kind, before }, after, scale) {
  if (kind === "added") return "New run";
  if (!before || !after) return words(kind);
  const [was, is] = [before, after].map((bar) => number(bar.quantity));
  const shift = after.start - before.start;
  const differences = [
    before.line !== after.line && `moved from ${before.line}`,
    Math.abs(shift) >= 60 && `starts ${scale.length(shift)} ${shift > 0 ? "later" : "earlier"}`,
    was !== is && `${was} → ${is}`,
  ];
  return differences.filter(Boolean).join(", ") || "Slightly changed";
}

export function describeRun(bar, plan) {
  const rate = describeRate(bar, plan);
  const orders = [...plan.ordersOf(bar)];
  const change = plan.change(bar.id);
  return [
    plan.fullName(bar.product),
    `${plan.amount(bar.quantity, bar.product)} on ${bar.line}${rate ? `, at ${rate}` : ""}`,
    plan.scale.between(bar.start, bar.end),
    describeChangeover(bar, plan),
    orders.length > 0 && `For ${someOf(orders).join(", ")}`,
    notesOf(bar).join(", "),
    change && describeChange(change, bar, plan.scale),
    bar.broken,
  ];
}

export function someOf(items, most = 3) {
  return items.length > most + 1 ? [...items.slice(0, most), `${items.length - most} more`] : items;
}
