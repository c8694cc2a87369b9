// Wall time in a plant's zone, whatever the zone of the browser. Instants are epoch seconds.
// A wall time is held as the instant at which a clock in UTC would read the same.

export const HOUR = 3600;
export const DAY = 24 * HOUR;

export const rfc3339 = (instant) => new Date(instant * 1000).toISOString();

export const instantOf = (text) => Date.parse(text) / 1000;

export class Zone {
  constructor(name) {
    try {
      this.parts = numericFormat(name);
      this.name = name;
    } catch {
      // An old browser may not know a new zone. The header names the one in use.
      this.parts = numericFormat("UTC");
      this.name = "UTC";
    }
  }

  wallTime(instant) {
    const read = this.parts.formatToParts(instant * 1000).map((part) => [part.type, +part.value]);
    const { year, month, day, hour, minute, second } = Object.fromEntries(read);
    return Date.UTC(year, month - 1, day, hour, minute, second) / 1000;
  }

  offset = (instant) => this.wallTime(instant) - Math.floor(instant);

  /** Of a repeated wall time the first; for a skipped one, the instant as far past the gap. */
  instant(wallTime) {
    return this.#instants(wallTime)[0] ?? wallTime - this.offset(wallTime - DAY);
  }

  isRepeated = (wallTime) => this.#instants(wallTime).length > 1;

  #instants(wallTime) {
    const candidates = new Set(
      [-DAY, DAY].map((shift) => wallTime - this.offset(wallTime + shift)),
    );
    return [...candidates].filter((instant) => this.wallTime(instant) === wallTime);
  }

  /** From the value of a `datetime-local` input to RFC 3339. */
  parse = (text) => rfc3339(this.instant(Date.parse(`${text}Z`) / 1000));

  /** The value for such an input. */
  input = (instant) => rfc3339(this.wallTime(instant)).slice(0, 16);
}

function numericFormat(timeZone) {
  const fields = ["year", "month", "day", "hour", "minute", "second"];
  const numeric = Object.fromEntries(fields.map((field) => [field, "numeric"]));
  return new Intl.DateTimeFormat("en-GB", { timeZone, hourCycle: "h23", ...numeric });
}
