// The Gantt chart: its ruler, zones and zoom. Everything is placed in percent of the canvas,
// so zooming only changes the canvas's width and the ruler.

import { element, fill, find, groupBy } from "./dom.js";
import { percent } from "./format.js";
import { drawLane } from "./gantt-lane.js";
import { hideTooltip } from "./tooltip.js";

const LETTER_PIXELS = 9;
const MIN_RUN_PIXELS = 62;
const MAX_RUN_PIXELS = 130;
const ROOM_BEFORE_NOW_PIXELS = 16;
const PAN_SHARE = 0.8;
const MAX_CANVAS_PIXELS = 200_000;
const NOW_MOVES_EVERY_MS = 30_000;

export class Gantt {
  #scroller = find("#gantt .scroller");
  #canvas = find("#gantt .canvas");
  #ruler = element("div.ruler");
  #now = element("div.now", {}, element("span", {}, "now"));
  /** How much of the axis is in sight, once the planner has zoomed. */
  #chosenView = null;

  constructor(products, { isLive }) {
    this.products = products;
    this.isLive = isLive;
    const factors = { in: 0.5, out: 2, all: Infinity };
    for (const button of document.querySelectorAll("[data-zoom]")) {
      button.onclick = () => this.#zoom(factors[button.dataset.zoom]);
    }
    for (const button of document.querySelectorAll("[data-pan]")) {
      button.onclick = () => this.#pan(Number(button.dataset.pan));
    }
    this.#scroller.onscroll = () => this.#enablePanning();
    new ResizeObserver(() => this.axis && this.#layOut()).observe(this.#scroller);
    setInterval(() => this.axis && this.#moveNow(), NOW_MOVES_EVERY_MS);
  }

  show(timetable, scale) {
    const leftEdge = this.#scroller.scrollLeft > 0 ? this.#positionAt(0) : null;
    Object.assign(this, { axis: timetable.axis, bars: timetable.bars, scale });
    hideTooltip();
    find("#gantt").classList.toggle("periods", !scale.timed);
    fill(find("#gantt .lane-names"), timetable.lanes.map(laneName));
    fill(find("#gantt .legend"), legend(timetable));
    fill(this.#canvas, [this.#ruler, this.#frozenZone(), this.#lanes(timetable), this.#now]);
    this.#canvas.style.marginLeft = scale.timed ? `${ROOM_BEFORE_NOW_PIXELS}px` : "0";
    this.#layOut();
    this.#moveNow();
    this.highlight();
    if (leftEdge !== null) this.#scrollTo(leftEdge, 0);
  }

  highlight() {
    for (const run of this.#canvas.querySelectorAll(".run")) {
      run.classList.toggle("faded", !this.products.standsOut(run.dataset));
    }
  }

  /** Scroll to the first run that stands out, unless one is in sight. */
  reveal() {
    const [left, right] = [0, this.#scroller.clientWidth].map((x) => this.#positionAt(x));
    const wanted = this.bars.filter(this.products.standsOut);
    if (wanted.length === 0 || wanted.some((bar) => bar.end > left && bar.start < right)) return;
    this.#scrollTo(earliestStart(wanted), this.#scroller.clientWidth / 4);
  }

  get #length() {
    return this.axis.end - this.axis.start;
  }

  #place = (start, end) => {
    const share = (position) =>
      Math.min(Math.max((position - this.axis.start) / this.#length, 0), 1);
    return { left: `${100 * share(start)}%`, width: `${100 * (share(end) - share(start))}%` };
  };

  #lanes({ lanes, bars, changes }) {
    const inSight = (bar) =>
      bar && bar.end >= this.axis.start && bar.changeover_start <= this.axis.end;
    const barsOf = groupBy(bars.filter(inSight), (bar) => bar.line);
    const withGhost = (changes ?? []).filter(
      ({ kind, before }) => kind !== "past" && inSight(before),
    );
    const ghostsOf = groupBy(withGhost, (change) => change.before.line);
    const changeOf = new Map((changes ?? []).map((change) => [change.id, change]));
    const context = { place: this.#place, scale: this.scale, products: this.products, changeOf };
    return lanes.map((lane) =>
      drawLane(lane, barsOf.get(lane.line) ?? [], ghostsOf.get(lane.line) ?? [], context),
    );
  }

  #frozenZone() {
    const { start, frozen_until: end } = this.axis;
    const label = element("span", {}, "frozen");
    return end > start && element("div.frozen-zone", { style: this.#place(start, end) }, label);
  }

  #moveNow() {
    const { now, end, follows_wall_clock: followsWallClock } = this.axis;
    const position = this.isLive && followsWallClock ? Math.max(now, Date.now() / 1000) : now;
    this.#now.hidden = now === null || position > end;
    this.#now.style.left = this.#place(position, position).left;
  }

  get #room() {
    return this.#scroller.clientWidth - parseFloat(this.#canvas.style.marginLeft);
  }

  /** As much as leaves room for a typical run's name, but never a screen of idle lines. */
  get #legibleView() {
    const typical = median(this.bars.map((bar) => bar.end - bar.start));
    if (!typical) return Infinity;
    const letters = median(this.bars.map((bar) => bar.product.length));
    const pixels = Math.min(Math.max(letters * LETTER_PIXELS, MIN_RUN_PIXELS), MAX_RUN_PIXELS);
    const idle = earliestStart(this.bars) - this.axis.start;
    return Math.max((this.#room * typical) / pixels, 2 * idle);
  }

  get #view() {
    const wanted = this.#chosenView ?? this.#legibleView;
    const least = Math.max(
      this.scale.shortestView,
      (this.#length * this.#room) / MAX_CANVAS_PIXELS,
    );
    return Math.min(Math.max(wanted, least), this.#length);
  }

  #layOut() {
    if (this.#room <= 0) return;
    const pixelsPerUnit = this.#room / this.#view;
    this.#canvas.style.width = `${Math.floor(pixelsPerUnit * this.#length)}px`;
    const draw = (kind, ticks) =>
      ticks.map(({ position, label, note }, k) => {
        const style = this.#place(position, ticks[k + 1]?.position ?? this.axis.end);
        const isCutHour = kind === "minor" && position < this.axis.start;
        const text = element("span", {}, label, note && element("small", {}, note));
        return !isCutHour && element(`div.tick.${kind}`, { style }, text);
      });
    fill(this.#ruler, [
      draw("minor", this.scale.minorTicks(pixelsPerUnit)),
      draw("major", this.scale.majorTicks(pixelsPerUnit)),
    ]);
    this.#enablePanning();
  }

  #pan(direction) {
    this.#scroller.scrollBy({ left: direction * PAN_SHARE * this.#room, behavior: "smooth" });
  }

  #enablePanning() {
    const { scrollLeft, scrollWidth, clientWidth } = this.#scroller;
    find('[data-pan="-1"]').disabled = scrollLeft < 1;
    find('[data-pan="1"]').disabled = scrollLeft + clientWidth > scrollWidth - 2;
  }

  #zoom(factor) {
    const anchor = this.#scroller.scrollLeft > 0 ? this.#scroller.clientWidth / 2 : 0;
    const position = this.#positionAt(anchor);
    this.#chosenView = this.#view * factor;
    this.#layOut();
    this.#scrollTo(position, anchor);
  }

  #positionAt(x) {
    const { offsetLeft, offsetWidth } = this.#canvas;
    return (
      this.axis.start + ((this.#scroller.scrollLeft + x - offsetLeft) / offsetWidth) * this.#length
    );
  }

  #scrollTo(position, x) {
    const { offsetLeft, offsetWidth } = this.#canvas;
    const share = (position - this.axis.start) / this.#length;
    this.#scroller.scrollLeft = offsetLeft + share * offsetWidth - x;
  }
}

const median = (values) => values.sort((a, b) => a - b)[Math.floor(values.length / 2)];

const earliestStart = (bars) => bars.reduce((first, bar) => Math.min(first, bar.start), Infinity);

function laneName({ line, utilisation }) {
  const use = utilisation !== null && element("span", {}, `${percent(utilisation)} used`);
  return element("div", { title: line }, element("b", {}, line), use);
}

function legend({ axis, lanes, bars, changes }) {
  const has = (kind) => changes?.some((change) => change.kind === kind);
  const entries = [
    ["changeover", "Changeover", bars.some((bar) => bar.changeover_start < bar.start)],
    ["closed", "Closed", lanes.some((lane) => lane.closed.length)],
    ["downtime", "Down", lanes.some((lane) => lane.downtime.length)],
    ["frozen", "Frozen", axis.frozen_until > axis.start || bars.some((bar) => bar.frozen)],
    ["added", "New", has("added")],
    ["changed", "Changed", has("changed")],
    ["ghost", "Was here", has("changed") || has("removed")],
  ];
  return entries.map(([kind, text, shown]) =>
    shown ? element("li", {}, element(`i.${kind}`), text) : null,
  );
}
