// What became of runs from one schedule to the next.

import { badge, table } from "./dom.js";
import { number, words } from "./format.js";

const TONES = { added: "good", changed: "warn", removed: "bad", past: "plain" };

export function describeChange({ kind, before }, after, scale) {
  if (kind === "added") return "New run";
  if (!before || !after) return words(kind);
  const [was, is] = [before, after].map((bar) => number(bar.quantity));
  const shift = after.start - before.start;
  const differences = [
    before.line !== after.line && `moved from ${before.line}`,
    before.product !== after.product && `was ${before.product}`,
    Math.abs(shift) >= 60 && `starts ${scale.length(shift)} ${shift > 0 ? "later" : "earlier"}`,
    was !== is && `${was} → ${is}`,
  ];
  return differences.filter(Boolean).join(", ") || "Slightly changed";
}

export function changesTable({ changes, bars }, scale, products) {
  const barOf = new Map(bars.map((bar) => [bar.id, bar]));
  const isPast = ({ change }) => change.kind === "past";
  const rows = changes
    .map((change) => ({ change, bar: barOf.get(change.id) ?? change.before }))
    .filter(({ bar }) => bar && products.matches(bar))
    .sort((a, b) => isPast(a) - isPast(b) || a.bar.start - b.bar.start);
  const detail = ({ change, bar }) =>
    change.kind === "changed" ? describeChange(change, bar, scale) : number(bar.quantity);
  const columns = [
    { name: "Run", cell: ({ change }) => badge(TONES[change.kind], change.kind) },
    { name: "Line", cell: ({ bar }) => bar.line },
    { name: "Product", cell: ({ bar }) => products.chip(bar.product) },
    { name: "Start", cell: ({ bar }) => scale.at(bar.start) },
    { name: "Quantity or change", cell: detail, wraps: true },
  ];
  return table(columns, rows, products.noneOr("No run has changed."));
}
