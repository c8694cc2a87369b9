// The rows under the lines: who holds each shared resource, and how full each store gets.

import { number, percent } from "./format.js";
import { changeoverKind, changeoverParts } from "./runs.js";
import { explained } from "./tooltip.js";
import { classes, html } from "./ui.js";

const SAME_INSTANT = 1;

/** `{key, name, note, draw(place)}` for each row. A resource that nothing holds has none. */
export function sharedRows(plan) {
  const resources = plan.resources.map((resource) => resourceRow(resource, plan));
  return [...resources.filter(Boolean), ...plan.stores.map((store) => storeRow(store, plan))];
}

function usesOf(resource, { bars, lane }) {
  const uses = bars.flatMap((bar) => {
    if (bar.needs.includes(resource)) return { bar, start: bar.changeover_start, end: bar.end };
    if (!bar.changeover_needs.includes(resource)) return [];
    const task = `${changeoverKind(bar)} for `;
    return changeoverParts(bar, lane(bar.line)).map(([start, end]) => ({ bar, start, end, task }));
  });
  return uses.sort((a, b) => a.start - b.start);
}

function resourceRow({ id, count }, plan) {
  const freeFrom = [];
  const uses = usesOf(id, plan).map((use) => {
    const free = freeFrom.findIndex((end) => end <= use.start + SAME_INSTANT);
    const level = free < 0 ? freeFrom.length : free;
    freeFrom[level] = use.end;
    return { ...use, level };
  });
  const height = 100 / freeFrom.length;
  const draw = (place) =>
    uses.map(({ bar, start, end, task = "", level }) => {
      const stacked = { top: `${level * height}%`, height: `${height}%` };
      const what = `${bar.line}: ${task}${plan.name(bar.product)}`;
      return html`
        <div class=${classes("use", level >= count && "over")}
          style=${{ ...place(start, end), ...stacked, ...plan.colour(bar.product) }}
          ...${explained(() => [id, what, plan.scale.between(start, end)])}>${bar.line}</div>`;
    });
  return (
    uses.length > 0 && { key: `resource ${id}`, name: id, note: count > 1 && `×${count}`, draw }
  );
}

function storeRow({ id, capacity, level }, { axis, scale }) {
  const share = (held) => (capacity ? held / capacity : 1);
  const draw = (place) =>
    level.map((held, period) => {
      const span = [axis.period_ends[period - 1] ?? axis.start, axis.period_ends[period]];
      const describe = () => [
        id,
        `Up to ${number(held)} of ${number(capacity)}`,
        scale.between(...span),
      ];
      return html`
        <div class=${classes("level", share(held) > 1.001 && "over")}
          style=${{ ...place(...span), "--share": percent(Math.min(share(held), 1)) }}
          ...${explained(describe)}>${percent(share(held))}</div>`;
    });
  return { key: `store ${id}`, name: id, draw };
}
