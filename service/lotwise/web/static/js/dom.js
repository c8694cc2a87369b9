// Every element is made here, and strings only ever become text nodes: users' text stays text.

const ROWS_AT_FIRST = 200;

export const find = (selector, within = document) => within.querySelector(selector);

/** `element("td.number", {title}, ...children)`. Children that are null or false are left out. */
export function element(name, properties = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const { style = {}, ...rest } = properties;
  const node = Object.assign(document.createElement(tag), rest);
  node.classList.add(...classes);
  for (const [property, value] of Object.entries(style)) node.style.setProperty(property, value);
  fill(node, children);
  return node;
}

export function fill(node, children) {
  const fragment = document.createDocumentFragment();
  for (const child of [children].flat(Infinity)) {
    if (child != null && child !== false) fragment.append(child);
  }
  node.replaceChildren(fragment);
}

/** By a table's headings, so that one stays unfolded when it is drawn afresh. */
const rowsAskedFor = new Map();

/** Columns are `{name, cell(row), numeric, wraps}`; those that are false are left out. */
export function table(columns, rows, emptyText) {
  if (rows.length === 0) return element("p.empty", {}, emptyText);
  const shown = columns.filter(Boolean);
  const key = shown.map((column) => column.name).join();
  const limit = rowsAskedFor.get(key) ?? ROWS_AT_FIRST;
  const style = (column) => (column.numeric ? ".number" : column.wraps ? ".wraps" : "");
  const heading = (column) => element(`th${style(column)}`, { scope: "col" }, column.name);
  const cells = (row) => shown.map((column) => element(`td${style(column)}`, {}, column.cell(row)));
  const showMore = () => {
    rowsAskedFor.set(key, limit * 5);
    whole.replaceWith(table(columns, rows, emptyText));
  };
  const whole = element(
    "div",
    {},
    element(
      "table",
      {},
      element("thead", {}, element("tr", {}, shown.map(heading))),
      element(
        "tbody",
        {},
        rows.slice(0, limit).map((row) => element("tr", {}, cells(row))),
      ),
    ),
    rows.length > limit &&
      element("button.more", { onclick: showMore }, `Show more (${limit} of ${rows.length})`),
  );
  return whole;
}

export const badge = (tone, text) => element(`span.badge.${tone}`, {}, text);

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}
