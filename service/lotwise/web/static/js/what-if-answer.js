// The outcome of a what-if: first the answer, then what it costs.

import { element, table } from "./dom.js";
import { count, number, signed } from "./format.js";
import { costName, lateTable, reasonName, warningsList } from "./lists.js";
import { countChanges } from "./summary.js";

export function describeAnswer(answer, scale, products) {
  const { verdicts, before, newly_late: newlyLate, no_longer_late: rescued } = answer;
  const after = answer.after.timetable;
  const asked = new Set(verdicts.map(({ order }) => order));
  const others = newlyLate.filter(({ order }) => !asked.has(order));
  const delayed = answer.even_later.filter(({ order }) => !asked.has(order));
  const known = new Set(before.warnings);
  const warnings = after.warnings.filter((text) => !known.has(text));
  const orders = (heading, rows) =>
    rows.length > 0 &&
    element("div.content", {}, element("h3", {}, heading), lateTable(rows, scale, products));
  const knockOn = others.length
    ? verdictLine(
        "warn",
        `${count(others.length, asked.size ? "other order" : "order")} would become late.`,
      )
    : verdictLine("good", `No ${asked.size ? "other " : ""}order becomes late.`);
  return [
    element(
      "div",
      {},
      verdicts.map((verdict) => describeVerdict(verdict, scale)),
      knockOn,
      delayed.length > 0 &&
        verdictLine("warn", `${count(delayed.length, "late order")} would be even later.`),
    ),
    warnings.length > 0 && warningsList(warnings),
    element(
      "div.comparison",
      {},
      comparison(before, after),
      orders("Newly late", others),
      orders("Even later", delayed),
      orders("No longer late", rescued),
    ),
    element("p", {}, `Runs: ${countChanges(after.changes)}.`),
  ];
}

const verdictLine = (tone, text) => element(`p.verdict.${tone}`, {}, text);

function describeVerdict({ order, on_time: onTime, late }, scale) {
  if (onTime) return verdictLine("good", `Yes: order ${order} can be delivered on time.`);
  if (!late)
    return verdictLine(
      "warn",
      `Order ${order} is due beyond the horizon, so it is not planned yet.`,
    );
  const until = late.expected === null ? "beyond the horizon" : scale.by(late.expected);
  const short = `${number(late.quantity)} ${late.product}`;
  return [
    verdictLine("bad", `No: order ${order} would be short of ${short} until ${until}.`),
    element("p", {}, late.detail || reasonName(late.reason)),
  ];
}

function comparison(before, after) {
  const { total, ...parts } = after.cost;
  const measures = [
    ["Late orders", ({ late }) => late.length],
    ["Late quantity", ({ late }) => late.reduce((sum, row) => sum + row.quantity, 0)],
    ["Total cost", ({ cost }) => cost.total],
    ...Object.keys(parts)
      .filter((kind) => before.cost[kind] || after.cost[kind])
      .map((kind) => [`– ${costName(kind)}`, ({ cost }) => cost[kind]]),
  ];
  const rows = measures.map(([name, of]) => ({ name, was: of(before), is: of(after) }));
  const columns = [
    { name: "", cell: ({ name }) => name },
    { name: "Without", cell: ({ was }) => number(was), numeric: true },
    { name: "With", cell: ({ is }) => number(is), numeric: true },
    { name: "Difference", cell: ({ was, is }) => signed(is - was), numeric: true },
  ];
  return table(columns, rows);
}
