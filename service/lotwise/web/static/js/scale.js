// The two kinds of axis, with the same methods: how to name a position and where to put ticks.

import { count, duration } from "./format.js";
import { DAY, HOUR, Zone } from "./zone.js";

const MAJOR_TICK_PIXELS = 74;
const MINOR_TICK_PIXELS = 42;
const A_MONDAY = 4 * DAY;
const ROUNDING = 1e-6;

const dayFormat = { timeZone: "UTC", weekday: "short", day: "numeric", month: "short" };
const dayNames = new Intl.DateTimeFormat("en-GB", dayFormat);
const dayOf = (wallTime) => dayNames.format(wallTime * 1000).replace(",", "");
const hourOf = (wallTime) => new Date(wallTime * 1000).toISOString().slice(11, 16);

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

  at(position) {
    const wallTime = this.zone.wallTime(Math.round(position / 60) * 60);
    return `${dayOf(wallTime)} ${hourOf(wallTime)}`;
  }

  between(start, end) {
    const [first, last] = [this.at(start), this.at(end)];
    return `${first} – ${first.slice(0, -5) === last.slice(0, -5) ? last.slice(-5) : last}`;
  }

  length = duration;

  stockMoment = (position) => this.at(position);

  majorTicks(pixelsPerUnit) {
    const fits = (days) => days * DAY * pixelsPerUnit >= MAJOR_TICK_PIXELS;
    return this.ticks(([1, 2, 7, 14, 28, 91].find(fits) ?? 364) * DAY, dayOf);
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
