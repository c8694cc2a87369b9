// The two kinds of axis, with the same methods: how to name a position and where to put ticks.

import { count, duration } from "./format.js";
import { DAY, HOUR, Zone } from "./zone.js";

const MAJOR_TICK_PIXELS = 74;
const MINOR_TICK_PIXELS = 42;
const A_MONDAY = 4 * DAY;
const YEAR_GOES_WITHOUT_SAYING = 183 * DAY;
const ROUNDING = 1e-6;

const dayFormat = { timeZone: "UTC", weekday: "short", day: "numeric", month: "short" };
const dayNames = new Intl.DateTimeFormat("en-GB", dayFormat);
const dayOf = (wallTime) => dayNames.format(wallTime * 1000).replace(",", "");
const hourOf = (wallTime) => new Date(wallTime * 1000).toISOString().slice(11, 16);
const yearOf = (wallTime) => new Date(wallTime * 1000).getUTCFullYear();
const offsetName = (offset) => `UTC${offset < 0 ? "−" : "+"}${hourOf(Math.abs(offset))}`;

export const scaleFor = (axis) => (axis.timezone ? new TimeScale(axis) : new PeriodScale(axis));

function multiples(step, from, to, origin = 0) {
  const first = Math.floor((from - origin) / step) * step + origin;
  return Array.from({ length: Math.ceil((to - first) / step) }, (_, k) => first + k * step);
}

class TimeScale {
  timed = true;
  shortestView = 4 * HOUR;

  constructor(axis) {
    this.axis = axis;
    this.zone = new Zone(axis.timezone);
  }

  at = (position) => this.#name(position).join(" ");

  /** An end or a deadline: what is due on Friday is due by "Fri 24:00", not "Sat 00:00". */
  by = (position) => this.#name(position, { isEnd: true }).join(" ");

  day = (position) => this.#name(position)[0];

  hour = (position, isEnd = false) => this.#name(position, { isEnd })[1];

  inFull = (position) => this.#name(position, { withYear: true }).join(", ");

  between(start, end) {
    const [first, last] = [this.#name(start), this.#name(end, { isEnd: end > start })];
    return `${first.join(" ")} – ${first[0] === last[0] ? last[1] : last.join(" ")}`;
  }

  /** The day and the hour. In the hour that comes twice, the offset tells which is meant. */
  #name(position, { isEnd = false, withYear = false } = {}) {
    // Seconds are cut off, as the terminal and Excel do, so that all three show the same minute.
    const instant = Math.floor(position / 60) * 60;
    const wallTime = this.zone.wallTime(instant);
    const endsDay = isEnd && wallTime % DAY === 0;
    const day = endsDay ? wallTime - DAY : wallTime;
    const isFar = Math.abs(instant - this.axis.start) > YEAR_GOES_WITHOUT_SAYING;
    const offset = this.zone.isRepeated(wallTime) ? ` (${offsetName(wallTime - instant)})` : "";
    return [
      withYear || isFar ? `${dayOf(day)} ${yearOf(day)}` : dayOf(day),
      (endsDay ? "24:00" : hourOf(wallTime)) + offset,
    ];
  }

  length = duration;

  stockMoment = this.by;

  /** The day on which a period starts. */
  period = (index) => this.day(this.axis.period_ends[index - 1] ?? this.axis.start);

  majorTicks(pixelsPerUnit) {
    const fits = (days) => days * DAY * pixelsPerUnit >= MAJOR_TICK_PIXELS;
    const step = ([1, 2, 3, 7, 14, 28, 91].find(fits) ?? 364) * DAY;
    return this.ticks(step, dayOf).map((tick, k, all) => {
      const end = all[k + 1]?.position ?? this.axis.end;
      const shift = this.zone.offset(end) - this.zone.offset(tick.position);
      const note = `clocks ${shift > 0 ? "+" : "−"}${duration(shift)}`;
      return shift ? { ...tick, note } : tick;
    });
  }

  minorTicks(pixelsPerUnit) {
    const hours = [1, 2, 3, 6, 12].find((step) => step * HOUR * pixelsPerUnit >= MINOR_TICK_PIXELS);
    return hours ? this.ticks(hours * HOUR, hourOf) : [];
  }

  ticks(step, label) {
    const [from, to] = [this.axis.start, this.axis.end].map((end) => this.zone.wallTime(end));
    return multiples(step, from, to, A_MONDAY).map((wallTime) => {
      const position = this.zone.instant(wallTime);
      return { position, label: label(this.zone.wallTime(position)) };
    });
  }
}

class PeriodScale {
  timed = false;
  shortestView = 0.25;

  constructor(axis) {
    this.axis = axis;
  }

  at = (position) => `Period ${Math.floor(position + ROUNDING)}`;

  by = this.at;

  period = this.at;

  between = (start, end) => this.at(start < end ? (start + end) / 2 : start);

  length = (periods) => count(periods, "period");

  stockMoment = (position) => (position ? `End of period ${position - 1}` : "Opening");

  majorTicks(pixelsPerUnit) {
    const fits = (periods) => periods * pixelsPerUnit >= MAJOR_TICK_PIXELS;
    const step = [1, 2, 5, 10, 20, 50, 100, 200].find(fits) ?? 500;
    const positions = multiples(step, 0, this.axis.end);
    return positions.map((position) => ({ position, label: this.at(position) }));
  }

  minorTicks = () => [];
}
