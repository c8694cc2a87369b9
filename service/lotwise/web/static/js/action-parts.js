// What the actions share. An action is
//   {label, fields(context), initial(context), onChange(name, value, context),
//    state(values, context), summary(values, context)}
// where `state` gives the facts to send, each `{kind, data, amends}`. The context has the `plan`,
// the plant's `facts`, `now`, a `newId`, and the run, order, purchase or product that it is about.

import { instantOf, rfc3339 } from "./zone.js";

const SOURCE = "lotwise/board";

/** Events are kept as JSON text, since a workbook's may hold a number too large for JavaScript. */
export const asText = (event) => JSON.stringify({ source: SOURCE, ...event });

export const field = (name, label, type, more) => ({ name, label, type, ...more });

export const optional = (name, label, type, hint) =>
  field(name, label, type, { optional: true, hint });

export const moment = (name, label) => optional(name, label, "time", "Empty: now");

export const choice = (name, label, options) => field(name, label, "select", { options });

export const quantityField = (plan, product, label = "Quantity") =>
  field("quantity", label, "number", { hint: plan.product(product)?.unit });

export const productField = ({ stocks }) =>
  field("product", "Product", "pick", {
    options: stocks.map(({ product, name, family }) => ({
      value: product,
      text: name ?? family ?? "",
    })),
  });

export const lineField = (lines) =>
  choice(
    "line",
    "Line",
    lines.map((line) => ({ value: line, text: line })),
  );

export const allLines = (plan) => plan.lanes.map((lane) => lane.line);

export const numberOf = (text) => (text ? Number(text) : undefined);

export const timeOf = (text, { plan }) => (text ? plan.scale.zone.parse(text) : undefined);

export const timeOrNow = (text, context) => timeOf(text, context) ?? rfc3339(context.now);

export const inputOf = (instant, { plan }) =>
  instant ? plan.scale.zone.input(instantOf(instant)) : "";

export const stored = ({ facts }, kind, id) =>
  facts.stated[kind].find((fact) => fact.data.id === id);

/** The service refuses it if the fact exists. */
export const newFact = (kind, data) => ({ kind, data, amends: "nothing" });

/** The service refuses it if somebody has changed the fact since the form was opened. */
export const amended = (kind, { data, mark }, changes) => ({
  kind,
  data: { ...data, ...changes },
  amends: mark,
});

export const countAt = ({ facts }, product, at) =>
  facts.stated.count.find(
    ({ data }) => data.product === product && instantOf(data.at) === instantOf(at),
  );

export const amountOf = (values, { plan }) =>
  plan.goods({ ...values, quantity: Number(values.quantity) });

export const dueFields = [
  field("due", "Due", "date"),
  optional("hour", "At", "hour", "Empty: by the day's end"),
];

export const dueOf = ({ due, hour }, context) => (hour ? timeOf(`${due}T${hour}`, context) : due);

export const goods = ({ plan }, values) => [
  productField(plan),
  quantityField(plan, values.product),
];

export const aboutProduct = ({ product }) => ({ product: product?.product });
