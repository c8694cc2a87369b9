// Dragging a run to another time or line, and going from run to run with the arrow keys.

import { hideTooltip, showTooltip } from "./tooltip.js";

const DRAG_FROM_PIXELS = 6;
const SNAP_SECONDS = 15 * 60;

/** Calls `onDrop({line, start})` unless it was only a click, or Esc was pressed. */
export function drag(press, bar, { axis, scale }, onDrop) {
  const run = press.currentTarget;
  // A finger scrolls the chart, until a tap has picked the run.
  const mayDrag = press.pointerType !== "touch" || run.getAttribute("aria-pressed") === "true";
  if (press.button !== 0 || bar.status === "running" || !mayDrag) return;
  const canvas = run.closest(".canvas");
  const lanes = [...canvas.querySelectorAll(".lane")];
  const xInCanvas = (event) => event.clientX - canvas.getBoundingClientRect().left;
  const grabbedAt = xInCanvas(press);
  const perPixel = (axis.end - axis.start) / canvas.offsetWidth;
  const ended = new AbortController();
  let target = null;

  function move(event) {
    const distance = Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY);
    if (!target && distance < DRAG_FROM_PIXELS) return;
    const lane =
      lanes.findLast((each) => each.getBoundingClientRect().top <= event.clientY) ?? lanes[0];
    const wanted = Math.max(bar.start + (xInCanvas(event) - grabbedAt) * perPixel, axis.start);
    const start = Math.max(Math.round(wanted / SNAP_SECONDS) * SNAP_SECONDS, axis.start);
    target = { line: lane.dataset.line, start };
    const down = lane.offsetTop - run.parentElement.offsetTop;
    run.style.translate = `${(start - bar.start) / perPixel}px ${down}px`;
    showTooltip([target.line, scale.at(start)], run, event.clientX);
  }

  function end() {
    ended.abort();
    run.style.translate = "";
    hideTooltip();
  }

  function drop() {
    end();
    if (!target) return;
    // The click that follows a drag is no click on the run.
    const once = { capture: true, signal: AbortSignal.timeout(0) };
    addEventListener("click", (event) => event.stopPropagation(), once);
    onDrop(target);
  }

  const listening = { signal: ended.signal };
  addEventListener("pointermove", move, listening);
  addEventListener("pointerup", drop, listening);
  addEventListener("pointercancel", end, listening);
  addEventListener("keydown", (event) => event.key === "Escape" && end(), listening);
}

export function stepToNeighbour(event) {
  const run = event.target.closest(".run");
  const [along, across] = ARROWS[event.key] ?? [];
  if (!run || along === undefined) return;
  event.preventDefault();
  const lanes = [...event.currentTarget.querySelectorAll(".lane:has(.run)")];
  const lane = lanes[lanes.indexOf(run.parentElement) + across];
  const runs = [...(lane?.querySelectorAll(".run") ?? [])];
  const distance = (other) => Math.abs(other.offsetLeft - run.offsetLeft);
  const next = across
    ? runs.sort((a, b) => distance(a) - distance(b))[0]
    : runs[runs.indexOf(run) + along];
  next?.focus();
}

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
