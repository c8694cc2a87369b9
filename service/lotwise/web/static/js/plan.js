// A timetable (web/view.py) with its cross-references: names, colours, and what serves what.

import { byId, groupBy } from "./collections.js";
import { number } from "./format.js";
import { scaleFor } from "./scale.js";

const GOLDEN_ANGLE = 137.508;
const SHADES = [1, 3, 0, 2];

/** Whether each word of the search is somewhere in the text, which is in lower case. */
export const hasWords = (text, search) =>
  search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));

export class Plan {
  #colours = new Map();
  #served = new Map();
  #texts = new Map();
  #products;
  #runs;
  #orders;
  #late;
  #changes;
  #feeders;

  constructor(timetable) {
    Object.assign(this, timetable);
    this.scale = scaleFor(this.axis);
    this.#products = new Map(this.stocks.map((stock) => [stock.product, stock]));
    this.#runs = byId(this.bars);
    this.#orders = byId(this.orders);
    this.#late = new Map(this.late.map((row) => [row.order, row]));
    this.#changes = byId(this.changes ?? []);
    const feeds = [...this.bars, ...this.purchases].flatMap((source) =>
      source.feeds.map((fed) => ({ ...fed, source })),
    );
    this.#feeders = groupBy(feeds, (fed) => fed.run);
    this.#colourProducts();
  }

  /** A family shares a hue, so that a glance shows whether a line stays within it. */
  #colourProducts() {
    const groups = groupBy(this.stocks, (stock) => stock.family ?? stock.product);
    [...groups.values()].forEach((members, group) => {
      const hue = Math.round(205 + group * GOLDEN_ANGLE) % 360;
      members.forEach(({ product }, k) => {
        this.#colours.set(product, {
          "--hue": `${hue}`,
          "--shade": `${SHADES[k % SHADES.length]}`,
        });
      });
    });
  }

  colour = (product) => this.#colours.get(product);

  product = (id) => this.#products.get(id);

  name = (product) => this.product(product)?.name ?? product;

  fullName = (id) => (this.name(id) === id ? id : `${this.name(id)} (${id})`);

  amount = (quantity, product) => `${number(quantity)} ${this.product(product)?.unit ?? ""}`.trim();

  goods = ({ quantity, product }) => `${this.amount(quantity, product)} of ${this.name(product)}`;

  lane = (line) => this.lanes.find((lane) => lane.line === line) ?? { pauses: [] };

  run = (id) => this.#runs.get(id);

  order = (id) => this.#orders.get(id);

  purchase = (id) => this.purchases.find((purchase) => purchase.id === id);

  lateness = (order) => this.#late.get(order);

  change = (run) => this.#changes.get(run);

  /** `{source, quantity}` for each run and purchase that gives this run a component. */
  feeders = (run) => this.#feeders.get(run) ?? [];

  /** The ids of the orders that a run or a purchase serves, through all levels. */
  ordersOf(source) {
    if (!this.#served.has(source)) {
      const orders = new Set(source.serves.map((served) => served.order));
      this.#served.set(source, orders);
      for (const run of source.feeds.map((fed) => this.run(fed.run)).filter(Boolean)) {
        for (const order of this.ordersOf(run)) orders.add(order);
      }
    }
    return this.#served.get(source);
  }

  /** For anything that has a product: a run, an order, a purchase, a stock. */
  matches(item, search) {
    if (!search) return true;
    if (!this.#texts.has(item)) this.#texts.set(item, this.#textOf(item));
    return hasWords(this.#texts.get(item), search);
  }

  #textOf(item) {
    const { name, family } = this.product(item.product) ?? {};
    const served = item.serves ? [...this.ordersOf(item)] : [];
    const customers = served.map((id) => this.order(id)?.customer);
    const own = [item.id, item.order, item.customer, item.line, item.product, name, family];
    return [...own, ...served, ...customers].join("\n").toLowerCase();
  }
}
