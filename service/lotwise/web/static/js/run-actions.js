// What a planner and the floor do with a run. Each states it as a `run` fact, which takes it over.

import {
  amended,
  countAt,
  field,
  inputOf,
  lineField,
  moment,
  newFact,
  numberOf,
  optional,
  quantityField,
  stored,
  timeOf,
  timeOrNow,
} from "./action-parts.js";
import { instantOf, rfc3339 } from "./zone.js";

const whole = (run) => Number((run.made + run.quantity).toFixed(6));

const named = ({ run, plan }) => `${plan.name(run.product)} on ${run.line}`;

function restated(context, changes) {
  const { id, line, product, start, cleaning, rate_per_hour: rate } = context.run;
  const known = stored(context, "run", id);
  if (known) return amended("run", known, changes);
  const shown = {
    id,
    line,
    product,
    quantity: whole(context.run),
    start: rfc3339(start),
    cleaning,
  };
  return newFact("run", { ...shown, rate_per_hour: rate, status: "firm", ...changes });
}

function output(values, context) {
  const { run, newId } = context;
  const stated = timeOrNow(values.at, context);
  // At a count's very instant it would be taken as already counted.
  const at = countAt(context, run.product, stated) ? rfc3339(instantOf(stated) + 1) : stated;
  const made = { kind: "production", product: run.product, quantity: numberOf(values.quantity) };
  return newFact("movement", { id: newId, ...made, at, run: run.id });
}

/** For a run whose start nobody reported. */
function begun({ run, now }) {
  return run.status === "running" ? {} : { start: rfc3339(Math.min(run.start, now)) };
}

const reportsOutput = ({ facts }) => facts.actuals === "reported";

export const RUN_ACTIONS = {
  firm: {
    label: "Firm the run",
    state: (_, context) => [restated(context, { status: "firm" })],
    summary: (_, context) => `Firmed ${named(context)}`,
  },
  release: {
    label: "Release the run",
    state: (_, context) => [{ ...restated(context, {}), data: { id: context.run.id, void: true } }],
    summary: (_, context) => `Released ${named(context)}`,
  },
  move: {
    label: "Move the run",
    note: () => "It stays firm there until you release it.",
    fields: ({ run, facts }) => [
      lineField(Object.keys(facts.makes).filter((line) => facts.makes[line].includes(run.product))),
      field("start", "Start", "time"),
    ],
    initial(context) {
      const { line, start } = context.to ?? context.run;
      return { line, start: inputOf(rfc3339(start), context) };
    },
    state({ line, start }, context) {
      const otherLine = line !== context.run.line && { line, rate_per_hour: null, cleaning: false };
      return [restated(context, { start: timeOf(start, context), ...otherLine })];
    },
    summary: (_, context) => `Moved ${named(context)}`,
  },
  resize: {
    label: "Change the quantity",
    note: ({ run }) => run.status === "proposed" && "This makes the run firm.",
    fields: ({ run, plan }) => [
      quantityField(plan, run.product, run.made ? "Quantity, with what is made" : "Quantity"),
    ],
    initial: ({ run }) => ({ quantity: String(Number(whole(run).toFixed(2))) }),
    state: ({ quantity }, context) => [restated(context, { quantity: numberOf(quantity) })],
    summary: (_, context) => `Changed the quantity of ${named(context)}`,
  },
  start: {
    label: "Start the run",
    fields: () => [moment("start", "Production began")],
    state: ({ start }, context) => [
      restated(context, { status: "running", start: timeOrNow(start, context) }),
    ],
    summary: (_, context) => `Started ${named(context)}`,
  },
  report: {
    label: "Report output",
    refusal: (context) =>
      !reportsOutput(context) &&
      "This plant takes its schedule as made. Change the run's quantity, or enter a count.",
    fields: ({ run, plan }) => [
      quantityField(plan, run.product, "Made since the last report"),
      moment("at", "At"),
    ],
    state: (values, context) => [
      output(values, context),
      context.run.status !== "running" &&
        restated(context, { status: "running", ...begun(context) }),
    ],
    summary: (_, context) => `Reported output of ${named(context)}`,
  },
  finish: {
    label: "Finish the run",
    fields: (context) =>
      reportsOutput(context)
        ? [
            optional("quantity", "Made since the last report", "number", "Empty: all is reported"),
            moment("at", "At"),
          ]
        : [],
    initial: (context) =>
      reportsOutput(context) ? { quantity: String(Number(context.run.quantity.toFixed(2))) } : {},
    state: (values, context) => [
      numberOf(values.quantity) > 0 && output(values, context),
      restated(context, { status: "done", ...begun(context) }),
    ],
    summary: (_, context) => `Finished ${named(context)}`,
  },
};
