// One line's row of the Gantt chart. `place(start, end)` gives the style that puts a span there.

import { element } from "./dom.js";
import { describeChange } from "./changes.js";
import { number } from "./format.js";
import { explain } from "./tooltip.js";

export function drawLane(lane, bars, ghosts, context) {
  const { place, scale } = context;
  const pauses = [...lane.closed, ...lane.downtime].sort((a, b) => a[0] - b[0]);
  const down = (span) =>
    explain(element("div.downtime", { style: place(...span) }), () => [
      `${lane.line} is down`,
      scale.between(...span),
    ]);
  return element(
    "div.lane",
    {},
    lane.closed.map((span) => element("div.closed", { style: place(...span) })),
    lane.downtime.map(down),
    ghosts.map((change) => drawGhost(change, context)),
    bars.map((bar) => drawRun(bar, pauses, context)),
  );
}

/** The parts of a span in which work goes on. */
function workingParts(start, end, pauses) {
  const parts = [];
  let from = start;
  for (const [pauseStart, pauseEnd] of pauses) {
    if (pauseEnd <= from || pauseStart >= end) continue;
    if (pauseStart > from) parts.push([from, pauseStart]);
    from = pauseEnd;
  }
  return from < end ? [...parts, [from, end]] : parts;
}

function drawRun(bar, pauses, context) {
  const { place, products, changeOf } = context;
  const parts = workingParts(bar.start, bar.end, pauses);
  const spans = parts.length ? parts : [[bar.start, bar.end]];
  // A quantity on each part of a paused run would read as several runs of that size.
  const longest = spans.reduce((a, b) => (b[1] - b[0] > a[1] - a[0] ? b : a));
  const amount = [number(bar.quantity), spans.length > 1 && element("i", {}, " in all")];
  const piece = (span) =>
    element(
      "div.piece",
      { style: place(...span) },
      element("b", {}, bar.product),
      span === longest && element("span", {}, amount),
    );
  const run = element(
    "div.run",
    { style: { "--colour": products.colour(bar.product) } },
    parts.length > 1 && element("div.pause", { style: place(bar.start, bar.end) }),
    workingParts(bar.changeover_start, bar.start, pauses).map((span) =>
      element("div.changeover", { style: place(...span) }),
    ),
    spans.map(piece),
  );
  Object.assign(run.dataset, { product: bar.product, line: bar.line });
  run.classList.toggle("frozen", bar.frozen);
  if (changeOf.has(bar.id)) run.classList.add(changeOf.get(bar.id).kind);
  for (const part of run.children) {
    part.onclick = () => products.toggle(bar.product);
    explain(part, () => describeRun(bar, pauses, context));
  }
  return run;
}

function describeRun(bar, pauses, { scale, products, changeOf }) {
  const family = products.family(bar.product);
  const change = changeOf.get(bar.id);
  const changeover = workingParts(bar.changeover_start, bar.start, pauses).reduce(
    (sum, [start, end]) => sum + end - start,
    0,
  );
  return [
    family ? `${bar.product} (${family})` : bar.product,
    `${number(bar.quantity)} on ${bar.line}`,
    scale.between(bar.start, bar.end),
    scale.timed &&
      changeover > 0 &&
      `Changeover of ${scale.length(changeover)} from ${scale.at(bar.changeover_start)}`,
    [bar.frozen && "frozen", ...bar.notes].filter(Boolean).join(", "),
    change && describeChange(change, bar, scale),
    scale.timed && `Run ${bar.id}`,
  ];
}

function drawGhost({ kind, before }, { place, scale }) {
  return explain(element(`div.ghost.${kind}`, { style: place(before.start, before.end) }), () => [
    `${before.product}, as it was`,
    `${number(before.quantity)} on ${before.line}`,
    scale.between(before.start, before.end),
    kind === "removed" && "No longer planned",
  ]);
}
