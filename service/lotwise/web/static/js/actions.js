// Everything that can be tried and sent from the board. action-parts.js describes an action.

import {
  aboutProduct,
  allLines,
  amountOf,
  dueFields,
  dueOf,
  goods,
  amended,
  asText,
  choice,
  countAt,
  field,
  lineField,
  moment,
  newFact,
  numberOf,
  optional,
  stored,
  timeOf,
  timeOrNow,
} from "./action-parts.js";
import { plantPath, post } from "./api.js";
import { ORDER_ACTIONS } from "./order-actions.js";
import { RUN_ACTIONS } from "./run-actions.js";
import { instantOf, rfc3339 } from "./zone.js";

const firstLine = ({ plan }) => ({ line: allLines(plan)[0] });

const lasting = ({ facts, now }) =>
  facts.stated.downtime.filter(({ data }) => !data.end || instantOf(data.end) > now);

/** Names this browser's copy of a file, so that an upload is compared with that copy's last one. */
function copyOf(file) {
  localStorage["lotwise-copy"] ??= crypto.getRandomValues(new Uint32Array(2)).join("");
  return `${localStorage["lotwise-copy"]}/${file.name}`;
}

/** Those that need nothing to be selected, in the order of the menu. */
export const MENU = {
  ...ORDER_ACTIONS,
  breakdown: {
    label: "A breakdown",
    fields: ({ plan }) => [
      lineField(allLines(plan)),
      moment("start", "From"),
      optional("end", "Until", "time", "Empty: until further notice"),
      optional("rate_factor", "Still runs at", "number", "Percent of its rate. Empty: it stands"),
    ],
    initial: firstLine,
    check: (values) => Number(values.rate_factor) > 100 && { rate_factor: "Enter 100 or less." },
    state: ({ line, start, end, rate_factor: percent }, context) => [
      newFact("downtime", {
        id: context.newId,
        line,
        start: timeOrNow(start, context),
        end: timeOf(end, context),
        rate_factor: percent ? Number(percent) / 100 : undefined,
      }),
    ],
    summary: ({ line }) => `Entered a breakdown of ${line}`,
  },
  repair: {
    label: "The end of a breakdown",
    refusal: (context) => lasting(context).length === 0 && "No line is down, and none will be.",
    fields(context) {
      const text = ({ line, start }) => `${line}, from ${context.plan.scale.at(instantOf(start))}`;
      const options = lasting(context).map(({ data }) => ({ value: data.id, text: text(data) }));
      return [choice("id", "Breakdown", options), moment("end", "Runs again")];
    },
    initial: (context) => ({ id: lasting(context)[0]?.data.id }),
    state: ({ id, end }, context) => [
      amended("downtime", stored(context, "downtime", id), { end: timeOrNow(end, context) }),
    ],
    summary: ({ id }, context) =>
      `Ended the breakdown of ${stored(context, "downtime", id).data.line}`,
  },
  shift: {
    label: "An extra shift",
    fields: ({ plan }) => [
      lineField(allLines(plan)),
      field("start", "From", "time"),
      field("end", "Until", "time"),
      optional(
        "cost_per_hour",
        "Cost for each hour",
        "number",
        "With a cost, it is only used where it pays",
      ),
    ],
    initial: firstLine,
    state: ({ line, start, end, cost_per_hour: cost }, context) => [
      newFact("shift", {
        id: context.newId,
        line,
        start: timeOf(start, context),
        end: timeOf(end, context),
        cost_per_hour: numberOf(cost),
      }),
    ],
    summary: ({ line }) => `Entered an extra shift on ${line}`,
  },
  count: {
    label: "A stock count",
    fields: (context, values) => [
      ...goods(context, values),
      moment("at", "Counted at"),
      optional("expires", "Expires", "date", "Empty: as on the books"),
      optional("usable_from", "On hold until", "time"),
    ],
    initial: aboutProduct,
    state(values, context) {
      const [at, quantity] = [timeOrNow(values.at, context), numberOf(values.quantity)];
      const lot = {
        quantity,
        expires: values.expires || undefined,
        usable_from: timeOf(values.usable_from, context),
      };
      const counted = {
        product: values.product,
        quantity,
        at,
        lots: lot.expires || lot.usable_from ? [lot] : undefined,
      };
      // Of two counts at one instant the greater id would win, so this one corrects the other.
      const rival = countAt(context, values.product, at);
      return [
        rival
          ? amended("count", rival, counted)
          : newFact("count", { id: context.newId, ...counted }),
      ];
    },
    summary: (values, context) => `Counted ${amountOf(values, context)}`,
  },
  purchase: {
    label: "A purchase",
    fields: (context, values) => [
      ...goods(context, values),
      ...dueFields,
      optional("unit_cost", "Price for each unit", "number", "Empty: the plant's usual price"),
    ],
    initial: aboutProduct,
    state: (values, context) => [
      newFact("purchase", {
        id: context.newId,
        product: values.product,
        quantity: numberOf(values.quantity),
        due: dueOf(values, context),
        unit_cost: numberOf(values.unit_cost),
      }),
    ],
    summary: (values, context) => `Bought ${amountOf(values, context)}`,
  },
  run: {
    label: "A new firm run",
    fields: (context, values) => [
      ...goods(context, values),
      lineField(allLines(context.plan)),
      field("start", "Start", "time"),
    ],
    initial: firstLine,
    state: ({ line, product, quantity, start }, context) => [
      newFact("run", {
        id: context.newId,
        line,
        product,
        quantity: numberOf(quantity),
        start: timeOf(start, context),
      }),
    ],
    summary: (values, context) => `Fixed a run of ${amountOf(values, context)}`,
  },
  workbook: {
    label: "The edited workbook",
    fields: () => [
      field("file", "Workbook", "file", { hint: "Only what you changed in it is sent" }),
    ],
    events({ file }, { plant }) {
      const query = new URLSearchParams({ name: file.name, copy: copyOf(file) });
      return post(plantPath(plant, `workbook/view?${query}`), file, {
        type: "application/octet-stream",
      });
    },
    summary: ({ file }) => `Uploaded ${file.name}`,
  },
  json: {
    label: "Any events, as JSON",
    fields: () => [
      field("json", "Events", "json", {
        hint: '[{"type": "lotwise.order.v1", "data": {"id": "SO-1", "void": true}}]',
      }),
    ],
    check({ json }) {
      try {
        JSON.parse(json);
      } catch (error) {
        return { json: error.message };
      }
    },
    events: ({ json }) => ({
      events: [JSON.parse(json)].flat().map(asText),
    }),
    summary: () => "Sent events",
  },
};

export const ACTIONS = {
  ...MENU,
  ...RUN_ACTIONS,
  "accept-purchase": {
    label: "Accept the purchase",
    fields: () => [optional("id", "Purchase number", "text", "Empty: the board makes one")],
    state({ id }, { purchase, plan, newId }) {
      // A new purchase would take the place of those that are only taken as ordered.
      const placed = plan.purchases.filter(
        (each) => each.is_placed && each.product === purchase.product,
      );
      return [{ ...purchase, id: id?.trim() || newId }, ...placed].map(
        ({ id, product, quantity, due, unit_cost }) =>
          newFact("purchase", { id, product, quantity, due: rfc3339(due), unit_cost }),
      );
    },
    summary: (_, context) => `Bought ${amountOf(context.purchase, context)}`,
  },
  undo: {
    label: "Undo",
    note: ({ done }) => done.summary,
    events: (_, { done }) => ({
      events: done.events.map(asText),
      earlier: done.earlier,
    }),
    summary: (_, { done }) => `Undone: ${done.summary}`,
  },
};
