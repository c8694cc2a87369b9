// One row of the what-if form, and the events that it states.

import { element, fill } from "./dom.js";

const field = (name, label, input) => ({ name, label, input });
const product = field("product", "Product", { list: "product-ids" });
const line = field("line", "Line", { list: "line-ids" });
const quantity = field("quantity", "Quantity", { type: "number", min: 0, step: "any" });
const moment = (name, label, required = true) =>
  field(name, label, { type: "datetime-local", required });
const due = field("due", "Due by the end of", { type: "date" });

/** Each names a kind of event; `fixed` gives what the planner is not asked. */
const SUPPOSITIONS = [
  { label: "We take an order", kind: "order", fields: [product, quantity, due] },
  {
    label: "An order is withdrawn",
    kind: "order",
    fields: [field("id", "Order id", {})],
    fixed: () => ({ void: true }),
  },
  {
    label: "A line goes down",
    kind: "downtime",
    fields: [line, moment("start", "From"), moment("end", "Until (optional)", false)],
  },
  { label: "We buy", kind: "purchase", fields: [product, quantity, due] },
  {
    label: "Stock is really",
    kind: "count",
    fields: [product, quantity],
    fixed: (now) => ({ at: new Date(now * 1000).toISOString() }),
  },
  {
    label: "We fix a run",
    kind: "run",
    fields: [line, product, quantity, moment("start", "Start")],
    fixed: () => ({ status: "firm" }),
  },
  { label: "Any events, as JSON", fields: [] },
];

const JSON_EXAMPLE = '[{"type": "lotwise.order.v1", "data": {"id": "SO-1", "void": true}}]';

export class Supposition {
  #fields = element("div.fields");
  #choice = element(
    "select",
    { onchange: () => this.#showFields() },
    SUPPOSITIONS.map(({ label }) => element("option", {}, label)),
  );

  constructor(onRemove) {
    const remove = element("button.remove", { type: "button", onclick: onRemove }, "Remove");
    const choice = element("label", {}, "Event", this.#choice);
    this.node = element("div.supposition", {}, choice, this.#fields, remove);
    this.#showFields();
  }

  get #chosen() {
    return SUPPOSITIONS[this.#choice.selectedIndex];
  }

  #showFields() {
    const { kind, fields } = this.#chosen;
    const json = element("textarea", { required: true, placeholder: JSON_EXAMPLE });
    fill(this.#fields, kind ? fields.map(labelledInput) : element("label", {}, "Events", json));
  }

  events(id, zone, now) {
    const { kind, fixed } = this.#chosen;
    if (!kind) return [JSON.parse(this.#fields.querySelector("textarea").value)].flat();
    const inputs = [...this.#fields.querySelectorAll("input")].filter((input) => input.value);
    const entered = Object.fromEntries(inputs.map((input) => [input.name, read(input, zone)]));
    return [{ type: `lotwise.${kind}.v1`, data: { id, ...fixed?.(now), ...entered } }];
  }
}

function labelledInput({ name, label, input: { list, ...properties } }) {
  const input = element("input", { name, required: true, autocomplete: "off", ...properties });
  if (list) {
    input.setAttribute("list", list);
    input.oninput = () => {
      const isKnown = [...input.list.options].some((option) => option.value === input.value);
      input.setCustomValidity(isKnown ? "" : `The plant has no such ${name}.`);
    };
  }
  return element("label", {}, label, input);
}

function read(input, zone) {
  if (input.type === "number") return input.valueAsNumber;
  return input.type === "datetime-local" ? zone.parse(input.value) : input.value;
}
