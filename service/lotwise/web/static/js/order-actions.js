// Taking an order, and changing one.

import {
  aboutProduct,
  amended,
  amountOf,
  choice,
  dueFields,
  dueOf,
  field,
  goods,
  inputOf,
  newFact,
  numberOf,
  optional,
  productField,
  quantityField,
  stored,
} from "./action-parts.js";
import { words } from "./format.js";
import { instantOf } from "./zone.js";

const isDate = (due) => !due.includes("T");

const orderFields = [
  optional("customer", "Customer", "text"),
  optional("priority", "Priority", "number", "1 comes first. Empty: 10"),
];

const orderOf = (values, context) => ({
  product: values.product,
  quantity: numberOf(values.quantity),
  due: dueOf(values, context),
  customer: values.customer?.trim() || undefined,
  priority: numberOf(values.priority),
});

function entriesOfOrder(id, context) {
  const { data } = stored(context, "order", id) ?? {};
  if (!data) return { id };
  const [due, hour = ""] = (isDate(data.due) ? data.due : inputOf(data.due, context)).split("T");
  const { product, customer = "", priority = "", quantity, status = "open" } = data;
  return {
    id,
    product,
    customer,
    due,
    hour,
    status,
    priority: `${priority}`,
    quantity: `${quantity}`,
  };
}

function orderOption({ data }, { plan }) {
  const due = isDate(data.due) ? data.due : plan.scale.by(instantOf(data.due));
  return {
    value: data.id,
    text: [data.customer, amountOf(data, { plan }), `due ${due}`].filter(Boolean).join(" · "),
  };
}

export const ORDER_ACTIONS = {
  order: {
    label: "A new order",
    fields: (context, values) => [
      ...goods(context, values),
      ...dueFields,
      ...orderFields,
      optional("id", "Order number", "text", "Empty: the board makes one"),
    ],
    initial: aboutProduct,
    state: (values, context) => [
      newFact("order", { id: values.id?.trim() || context.newId, ...orderOf(values, context) }),
    ],
    summary: (values, context) => `Took an order for ${amountOf(values, context)}`,
  },
  "change-order": {
    label: "A change to an order",
    fields(context, values) {
      const options = context.facts.stated.order.map((order) => orderOption(order, context));
      const order = field("id", "Order", "pick", { options });
      if (!stored(context, "order", values.id)) return [order];
      const statuses = ["open", "cancelled", "closed"].map((value) => ({
        value,
        text: words(value),
      }));
      const total = quantityField(context.plan, values.product, "Total ordered");
      return [
        order,
        productField(context.plan),
        total,
        ...dueFields,
        ...orderFields,
        choice("status", "Status", statuses),
      ];
    },
    initial: (context) => entriesOfOrder(context.order?.id ?? "", context),
    onChange: (name, value, context) => name === "id" && entriesOfOrder(value, context),
    state(values, context) {
      const [known, was] = [
        stored(context, "order", values.id),
        entriesOfOrder(values.id, context),
      ];
      // The form has no seconds, so a due time that was left alone is kept as it is stored.
      const untouched = values.due === was.due &&
        values.hour === was.hour && { due: known.data.due };
      return [
        amended("order", known, {
          ...orderOf(values, context),
          status: values.status,
          ...untouched,
        }),
      ];
    },
    summary: ({ id }) => `Changed order ${id}`,
  },
};
