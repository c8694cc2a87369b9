// From the steps of a form to the body of a request, and from a refusal back to their fields.
// A step is `{key, action, about, values}`.

import { asText } from "./action-parts.js";
import { ACTIONS } from "./actions.js";
import { faultIn } from "./fields.js";

const EVENT_FIELD = /^events\[(\d+)\]\.?(?:data\.)?(?:lots\[0\]\.)?(.*)$/;

export function contextOf(step, number, shared) {
  // The same on the same schedule, so that the same question is asked with the same events.
  return { ...shared, ...step.about, newId: `board-${shared.plan.version}.${number + 1}` };
}

export const valuesOf = (step, context) =>
  step.values ?? ACTIONS[step.action].initial?.(context) ?? {};

export const fieldsOf = (step, context) =>
  ACTIONS[step.action].fields?.(context, valuesOf(step, context)) ?? [];

/** Faults are `{step, field, cause}`, where `step` is a key. Those with no field stand alone. */
export function faultsIn(steps, shared) {
  return steps.flatMap((step, number) => {
    const context = contextOf(step, number, shared);
    const values = valuesOf(step, context);
    const own = ACTIONS[step.action].check?.(values) || {};
    return fieldsOf(step, context)
      .map((field) => ({
        step: step.key,
        field: field.name,
        cause: faultIn(field, values[field.name]) ?? own[field.name],
      }))
      .filter((fault) => fault.cause);
  });
}

export async function questionOf(steps, shared) {
  const question = { events: [], origins: [], summaries: [], warnings: [] };
  for (const [number, step] of steps.entries()) {
    const [action, context] = [ACTIONS[step.action], contextOf(step, number, shared)];
    const values = valuesOf(step, context);
    const {
      events,
      earlier,
      warnings = [],
    } = action.events
      ? await action.events(values, context)
      : { events: action.state(values, context).filter(Boolean).map(asEvent) };
    const origin = { step: step.key, fields: fieldsOf(step, context).map((field) => field.name) };
    question.events.push(...events);
    question.origins.push(...events.map(() => origin));
    question.summaries.push(action.summary(values, context));
    question.warnings.push(...warnings);
    question.earlier ??= earlier;
  }
  return question;
}

const asEvent = ({ kind, data, amends }) => asText({ type: `lotwise.${kind}.v1`, amends, data });

export function bodyOf({ events }, more) {
  const rest = Object.entries(more).filter(([, value]) => value);
  const members = rest.map(([name, value]) => `"${name}":${JSON.stringify(value)}`);
  return `{${[`"events":[${events}]`, ...members]}}`;
}

export function faultsOf(refusal, question) {
  if (!refusal.faults?.length) {
    return [{ cause: refusal.status ? refusal.message : "The service did not answer. Try again." }];
  }
  return refusal.faults.map(({ place, cause }) => {
    const [, number, field] = EVENT_FIELD.exec(place) ?? [];
    const origin = question?.origins[number];
    if (origin?.fields.includes(field)) return { step: origin.step, field, cause };
    const isOwnEvent = origin && !origin.fields.includes("json");
    return { cause: [isOwnEvent ? field : place, cause].filter(Boolean).join(": ") };
  });
}
