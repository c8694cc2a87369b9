// The Gantt chart. Everything is placed in percent of the canvas, so zooming only changes the
// canvas's width and the ruler.

import { groupBy } from "./collections.js";
import { percent } from "./format.js";
import { Lane, placing } from "./gantt-lane.js";
import { drag, stepToNeighbour } from "./gantt-moves.js";
import { sharedRows } from "./gantt-shared.js";
import { useZoom } from "./gantt-zoom.js";
import { changeoverKind } from "./runs.js";
import { hideTooltip } from "./tooltip.js";
import { classes, html, useBoard, useEffect, useMemo, useState } from "./ui.js";

const NOW_MOVES_EVERY_MS = 30_000;

export function Gantt() {
  const board = useBoard();
  const { plan, search, selection } = board;
  const { axis, scale } = plan;
  const zoom = useZoom(plan);
  const place = placing(axis.start, axis.end);
  const standsOut = standingOut(board);
  const shared = useMemo(() => sharedRows(plan), [plan]);
  const rows = useMemo(() => drawRows(board, shared, place, standsOut), [board]);
  const ruler = useMemo(
    () => drawRuler(plan, zoom.pixelsPerUnit, place),
    [plan, zoom.pixelsPerUnit],
  );
  useEffect(hideTooltip, [plan, selection]);
  useEffect(() => {
    const isPicked = (bar) =>
      selection?.kind === "run" ? bar.id === selection.id : standsOut(bar);
    if ((search || selection) && zoom.width) zoom.reveal(plan.bars.filter(isPicked));
  }, [search, selection, zoom.width > 0]);

  const sharedName = ({ name, note }) =>
    html`<div class="shared" title=${name}><b>${name}</b> <span>${note}</span></div>`;
  return html`
    <section id="gantt" class=${classes("panel full", !scale.timed && "periods")} aria-label="Lines">
      <header>
        <h2>Lines</h2>
        <ul class="legend">${legend(plan)}</ul>
        <div class="zoom" role="group" aria-label="Time in sight">
          <button aria-label="Earlier" onClick=${() => zoom.pan(-1)}>‹</button>
          <button aria-label="Later" onClick=${() => zoom.pan(1)}>›</button>
          <button aria-label="Zoom out" onClick=${() => zoom.zoom(2)}>−</button>
          <button aria-label="Zoom in" onClick=${() => zoom.zoom(0.5)}>+</button>
          <button onClick=${() => zoom.zoom(Infinity)}>Whole horizon</button>
        </div>
      </header>
      <div class="chart">
        <div class="lane-names">${plan.lanes.map(laneName)}${shared.map(sharedName)}</div>
        <div class="scroller" ref=${zoom.scroller} onScroll=${zoom.onScroll}
          onKeyDown=${stepToNeighbour}>
          <div class="canvas" style=${{ width: `${zoom.width}px` }}>
            <div class="ruler">${ruler}</div>
            ${
              axis.frozen_until > axis.start &&
              html`<div class="frozen-zone" style=${place(axis.start, axis.frozen_until)}>
                <span>frozen</span>
              </div>`
            }
            ${rows}
            ${scale.timed && html`<${Now} place=${place} />`}
          </div>
        </div>
      </div>
    </section>`;
}

function standingOut({ plan, selection, matches }) {
  if (selection?.kind === "product") return (bar) => bar.product === selection.id;
  if (selection?.kind === "order") return (bar) => plan.ordersOf(bar).has(selection.id);
  return matches;
}

function drawRows({ plan, act }, shared, place, standsOut) {
  const { axis, lanes, bars, changes } = plan;
  const inSight = (bar) => bar && bar.end >= axis.start && bar.changeover_start <= axis.end;
  const barsOf = groupBy(bars.filter(inSight), (bar) => bar.line);
  const moved = (changes ?? []).filter(({ kind, before }) => kind !== "past" && inSight(before));
  const ghostsOf = groupBy(moved, (change) => change.before.line);
  const onGrab =
    act &&
    ((event, run) => drag(event, run, plan, (to) => act("move", { run, to }, { atOnce: true })));
  return [
    lanes.map(
      (lane) => html`
        <${Lane} key=${lane.line} ...${{ lane, place, standsOut, onGrab }}
          bars=${barsOf.get(lane.line) ?? []} ghosts=${ghostsOf.get(lane.line) ?? []} />`,
    ),
    shared.map(
      ({ key, name, draw }) =>
        html`<div key=${key} class="shared" aria-label=${name}>${draw(place)}</div>`,
    ),
  ];
}

function drawRuler({ axis, scale }, pixelsPerUnit, place) {
  const draw = (kind, ticks) =>
    ticks.map(({ position, label, note }, k) => {
      if (kind === "minor" && position < axis.start) return null;
      return html`
        <div class="tick ${kind}" style=${place(position, ticks[k + 1]?.position ?? axis.end)}>
          <span>${label}${note && html`<small>${note}</small>`}</span>
        </div>`;
    });
  return [
    draw("minor", scale.minorTicks(pixelsPerUnit)),
    draw("major", scale.majorTicks(pixelsPerUnit)),
  ];
}

function Now({ place }) {
  const { plan, clock } = useBoard();
  const [, redraw] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => redraw(Date.now()), NOW_MOVES_EVERY_MS);
    return () => clearInterval(timer);
  }, []);
  const now = clock?.(plan.axis) ?? plan.axis.now;
  if (now > plan.axis.end) return null;
  return html`<div class="now" style=${{ left: place(now, now).left }}><span>now</span></div>`;
}

function laneName({ line, utilisation }) {
  const use = utilisation !== null && html`<span>${percent(utilisation)} used</span>`;
  return html`<div title=${line}><b>${line}</b>${use}</div>`;
}

function legend({ axis, lanes, bars, changes }) {
  const changeovers = new Set(
    bars.filter((bar) => bar.changeover_start < bar.start).map(changeoverKind),
  );
  const onLanes = (kind) => lanes.some((lane) => lane[kind].length);
  const changed = (kind) => changes?.some((change) => change.kind === kind);
  const entries = [
    ["changeover", "Changeover", changeovers.has("changeover")],
    ["wash", "Wash", changeovers.has("wash")],
    ["start-up", "Start-up", changeovers.has("start-up")],
    ["closed", "Closed", onLanes("closed")],
    ["overtime", "Overtime", onLanes("overtime")],
    ["slow", "Slow", onLanes("slow")],
    ["downtime", "Down", onLanes("downtime")],
    ["frozen", "Frozen or firm", axis.frozen_until > axis.start || bars.some((bar) => bar.frozen)],
    ["broken", "Cannot stay so", bars.some((bar) => bar.broken)],
    ["added", "New", changed("added")],
    ["changed", "Changed", changed("changed")],
    ["ghost", "Was here", changed("changed") || changed("removed")],
  ];
  return entries.map(([kind, text, shown]) => shown && html`<li><i class=${kind} />${text}</li>`);
}
