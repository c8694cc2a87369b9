// The page is in English, so numbers are too: 1.500 must not mean two things on one screen.

const formatWith = (options) => new Intl.NumberFormat("en-GB", options).format;
const whole = formatWith({ maximumFractionDigits: 0 });
const small = formatWith({ maximumSignificantDigits: 3 });

export const percent = formatWith({ style: "percent", maximumFractionDigits: 0 });

export function number(value) {
  if (Math.abs(value) < 1e-6) return "0";
  return (Math.abs(value) >= 100 ? whole(value) : small(value)).replace("-", "−");
}

export const signed = (value) => (value >= 1e-6 ? "+" : "") + number(value);

export const count = (amount, noun) => `${whole(amount)} ${noun}${amount === 1 ? "" : "s"}`;

export function duration(seconds) {
  const minutes = Math.round(Math.abs(seconds) / 60);
  const hours = Math.round(minutes / 60);
  const both = (big, bigUnit, rest, unit) => `${big} ${bigUnit}${rest ? ` ${rest} ${unit}` : ""}`;
  if (minutes < 60) return `${minutes} min`;
  if (minutes < 600) return both(Math.floor(minutes / 60), "h", minutes % 60, "min");
  return hours < 24 ? `${hours} h` : both(Math.floor(hours / 24), "d", hours % 24, "h");
}

export const words = (code) => code.charAt(0).toUpperCase() + code.slice(1).replaceAll("_", " ");
