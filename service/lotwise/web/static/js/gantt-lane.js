// One line's row of the Gantt chart. `place(start, end)` gives the style that puts a span there.

import { number, percent } from "./format.js";
import {
  changeoverKind,
  changeoverParts,
  describeRate,
  describeRun,
  workingParts,
} from "./runs.js";
import { explained } from "./tooltip.js";
import { classes, html, useBoard } from "./ui.js";

/** Gives the `place` of an element that reaches from one position to another. */
export const placing = (from, to) => (start, end) => {
  const share = (position) => Math.min(Math.max((position - from) / (to - from || 1), 0), 1);
  return { left: `${100 * share(start)}%`, width: `${100 * (share(end) - share(start))}%` };
};

export function Lane({ lane, bars, ghosts, place, standsOut, onGrab }) {
  const { plan, selection } = useBoard();
  const zone = (kind, heading, start, end) => html`
    <div class=${kind} style=${place(start, end)}
      ...${explained(() => [heading, plan.scale.between(start, end)])} />`;
  const slow = ([start, end, factor]) =>
    zone("slow", `${lane.line} runs at ${percent(factor)} of its rate`, start, end);
  const isSelected = (bar) => selection?.kind === "run" && selection.id === bar.id;
  const tabStop = bars.find(isSelected) ?? bars.find(standsOut) ?? bars[0];
  const run = (bar) => html`
    <${Run} key=${bar.id} ...${{ bar, lane, place, onGrab }}
      isSelected=${isSelected(bar)} isFaded=${!standsOut(bar)} isTabStop=${bar === tabStop} />`;
  return html`
    <div class="lane" data-line=${lane.line} role="group" aria-label=${lane.line}>
      ${lane.closed.map((span) => html`<div class="closed" style=${place(...span)} />`)}
      ${lane.overtime.map((span) => zone("overtime", `Overtime on ${lane.line}`, ...span))}
      ${lane.slow.map(slow)}
      ${lane.downtime.map((span) => zone("downtime", `${lane.line} is down`, ...span))}
      ${ghosts.map((change) => ghost(change, plan, place))}
      ${bars.map(run)}
    </div>`;
}

function Run({ bar, lane, place, onGrab, isSelected, isFaded, isTabStop }) {
  const { plan, select } = useBoard();
  const from = Math.max(bar.changeover_start, plan.axis.start);
  const within = placing(from, Math.min(bar.end, plan.axis.end));
  const parts = workingParts(bar.start, bar.end, lane);
  const spans = parts.length ? parts : [[bar.start, bar.end]];
  // A quantity on each part of a paused run would read as several runs of that size.
  const longest = spans.reduce((a, b) => (b[1] - b[0] > a[1] - a[0] ? b : a));
  const more = [plan.product(bar.product)?.unit, spans.length > 1 && "in all"].filter(Boolean);
  const rate = describeRate(bar, plan);
  const amount = html`
    <span>
      ${number(bar.quantity)}<i>${more.map((text) => ` ${text}`)}${rate && ` · ${rate}`}</i>
    </span>`;
  const piece = (span) => html`
    <div class="piece" style=${within(...span)}>
      <b>${plan.name(bar.product)}</b>${span === longest && amount}
    </div>`;
  const changeover = (span) => html`<div class=${changeoverKind(bar)} style=${within(...span)} />`;
  const states = [bar.status, bar.frozen && "frozen", bar.broken && "broken", isFaded && "faded"];
  return html`
    <button
      class=${classes("run", ...states, plan.change(bar.id)?.kind)}
      style=${{ ...place(from, bar.end), ...plan.colour(bar.product) }}
      data-run=${bar.id}
      tabindex=${isTabStop ? 0 : -1}
      aria-pressed=${isSelected}
      aria-label="${plan.name(bar.product)}, ${plan.amount(bar.quantity, bar.product)}"
      onClick=${() => select({ kind: "run", id: bar.id })}
      onpointerdown=${(event) => onGrab?.(event, bar)}
      ...${explained(() => describeRun(bar, plan))}
    >
      <div class="pause" />
      ${changeoverParts(bar, lane).map(changeover)}
      ${spans.map(piece)}
    </button>`;
}

function ghost({ kind, before }, plan, place) {
  const describe = () => [
    `${plan.name(before.product)}, as it was`,
    `${plan.amount(before.quantity, before.product)} on ${before.line}`,
    plan.scale.between(before.start, before.end),
    kind === "removed" && "No longer planned",
  ];
  return html`
    <div class="ghost" style=${place(before.start, before.end)} ...${explained(describe)} />`;
}
