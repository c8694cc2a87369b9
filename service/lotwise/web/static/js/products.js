// Each product's colour, and which products the planner is looking at.

import { element, groupBy } from "./dom.js";

const GOLDEN_ANGLE = 137.508;
const LIGHTNESS = [80, 70, 87, 75];

export class Products {
  selected = null;
  search = "";
  #colours = new Map();
  #families = new Map();

  constructor(onChange) {
    this.onChange = onChange;
  }

  /** A family shares a hue, so that a glance shows whether a line stays within it. */
  load(stocks) {
    this.#families = new Map(stocks.map((stock) => [stock.product, stock.family]));
    const groups = groupBy(stocks, (stock) => stock.family ?? stock.product);
    [...groups.values()].forEach((members, group) => {
      const hue = (205 + group * GOLDEN_ANGLE) % 360;
      members.forEach(({ product }, k) => {
        this.#colours.set(product, `hsl(${hue} 62% ${LIGHTNESS[k % LIGHTNESS.length]}%)`);
      });
    });
    if (!this.#families.has(this.selected)) this.selected = null;
  }

  colour = (product) => this.#colours.get(product) ?? "hsl(0 0% 80%)";

  family = (product) => this.#families.get(product);

  /** For anything that has a product: a run, a late order, a purchase, a stock. */
  matches = ({ product, line, order }) =>
    [product, this.family(product), line, order].some((name) =>
      name?.toLowerCase().includes(this.search),
    );

  standsOut = (run) => (this.selected ? run.product === this.selected : this.matches(run));

  /** An empty list must not pass for good news when it is the search that emptied it. */
  noneOr = (text) => (this.search ? "Nothing here matches the search." : text);

  toggle(product) {
    this.selected = product === this.selected ? null : product;
    this.onChange();
  }

  find(text) {
    this.search = text.trim().toLowerCase();
    this.selected = null;
    this.onChange();
  }

  chip(product) {
    const style = { "--colour": this.colour(product) };
    const onclick = () => this.toggle(product);
    const ariaPressed = String(product === this.selected);
    return element("button.chip", { style, onclick, ariaPressed, title: product }, product);
  }
}
