// The side panel of a run, an order, a purchase or a product: what it is, what it serves and
// draws on through all levels, and what can be done with it.

import { number } from "./format.js";
import { describeReadiness, describeReason } from "./orders.js";
import { describeChange, describeChangeover, describePace, notesOf } from "./runs.js";
import { SidePanel } from "./side-panel.js";
import { StockChart } from "./stock.js";
import { badge, chip, html, link, useBoard } from "./ui.js";

const KINDS = {
  run: runDetails,
  order: orderDetails,
  purchase: purchaseDetails,
  product: productDetails,
};

export function Details() {
  const { plan, selection, select, act } = useBoard();
  const subject = plan[selection.kind](selection.id);
  const gone = { title: selection.id, sections: [["No longer in the schedule"]] };
  const {
    title,
    facts = [],
    actions = [],
    sections,
  } = subject ? KINDS[selection.kind](subject, plan) : gone;
  const button = ([label, action, atOnce]) => html`
    <button key=${label} onClick=${() => act(action, { [selection.kind]: subject }, { atOnce })}>
      ${label}
    </button>`;
  const fact = ([name, value]) => value && html`<dt>${name}</dt><dd>${value}</dd>`;
  return html`
    <${SidePanel} id="details" title=${title} shows=${selection} onClose=${() => select(null)}>
      <dl>${facts.map(fact)}</dl>
      ${act && html`<div class="buttons">${actions.filter(Boolean).map(button)}</div>`}
      ${sections.filter(Boolean).map(([heading, content]) => html`<h3>${heading}</h3>${content}`)}
    <//>`;
}

const tree = (items) =>
  items.length > 0 && html`<ul class="tree">${items.map((item) => html`<li>${item}</li>`)}</ul>`;

const runLink = (run, plan) => link("run", run.id, `${run.line}, ${plan.scale.at(run.start)}`);

/** `seen` keeps a run that is reached by several ways from being unfolded each time. */
function uses(source, plan, seen = new Set()) {
  if (seen.has(source)) return null;
  seen.add(source);
  const amount = (quantity) => plan.amount(quantity, source.product);
  const served = source.serves.map(({ order, quantity }) => [
    `${amount(quantity)} for `,
    link("order", order),
    plan.order(order)?.customer && ` (${plan.order(order).customer})`,
    plan.lateness(order) && [" ", badge("bad", "late")],
  ]);
  const fed = source.feeds
    .map(({ run, quantity }) => [plan.run(run), quantity])
    .filter(([run]) => run)
    .map(([run, quantity]) => [
      `${amount(quantity)} into ${plan.name(run.product)} on `,
      runLink(run, plan),
      uses(run, plan, seen),
    ]);
  return tree([...served, ...fed]);
}

function components(run, plan, seen = new Set()) {
  if (seen.has(run)) return null;
  seen.add(run);
  const origin = (source) =>
    source.line
      ? [runLink(source, plan), components(source, plan, seen)]
      : link("purchase", source.id, `the purchase due ${plan.scale.by(source.due)}`);
  return tree(
    run.takes.map(({ product, quantity }) => {
      const feeders = plan.feeders(run.id).filter(({ source }) => source.product === product);
      const parts = feeders.map((fed) => [`${number(fed.quantity)} from `, origin(fed.source)]);
      return [plan.goods({ product, quantity }), tree(parts)];
    }),
  );
}

const serves = (source, plan) => [
  "Serves",
  uses(source, plan) || html`<p class="hint">No order: it goes to stock or to a forecast.</p>`,
];

function runDetails(run, plan) {
  const { id, product, status } = run;
  const change = plan.change(id);
  const needs = [...new Set([...run.needs, ...run.changeover_needs])];
  const isRunning = status === "running";
  return {
    title: plan.scale.timed ? `Run ${id}` : "Lot",
    facts: [
      ["Product", chip(product)],
      ["To make", `${plan.amount(run.quantity, product)} on ${run.line}`],
      ["Made", run.made > 0 && plan.amount(run.made, product)],
      ["When", plan.scale.between(run.start, run.end)],
      ["Rate", plan.scale.timed && describePace(run, plan)],
      ["Before it", describeChangeover(run, plan)],
      ["Off-spec", run.yields && plan.goods(run.yields)],
      ["Needs", needs.join(", ")],
      ["State", [status === "proposed" && status, ...notesOf(run)].filter(Boolean).join(", ")],
      ["Change", change && describeChange(change, run, plan.scale)],
      ["Problem", run.broken && html`<span class="error">${run.broken}</span>`],
    ],
    actions: [
      status === "proposed" && ["Firm", "firm", true],
      status === "firm" && ["Release", "release", true],
      !isRunning && ["Move…", "move"],
      ["Change quantity…", "resize"],
      !isRunning && ["Start…", "start"],
      ["Report output…", "report"],
      ["Finish…", "finish"],
    ],
    sections: [
      plan.scale.timed && serves(run, plan),
      run.takes.length > 0 && ["Takes", components(run, plan)],
    ],
  };
}

function orderDetails(order, plan) {
  const late = plan.lateness(order.id);
  const seen = new Set();
  const origin = ({ source, id }) => {
    const run = source === "run" && plan.run(id);
    if (run) return [runLink(run, plan), components(run, plan, seen)];
    return { stock: "stock", proposal: "a proposed purchase" }[source] ?? `${source} ${id}`;
  };
  const parts = order.supply.map((part) => [
    `${plan.amount(part.quantity, order.product)} from `,
    origin(part),
  ]);
  return {
    title: `Order ${order.id}`,
    facts: [
      ["Customer", order.customer],
      ["Product", chip(order.product)],
      ["Open", plan.amount(order.quantity, order.product)],
      ["Due", plan.scale.by(order.due)],
      ["Priority", order.priority],
      ["Ready", describeReadiness(order, plan)],
      ["Short", late && plan.amount(late.quantity, order.product)],
      ["Why", late && describeReason(late)],
    ],
    actions: [["Change the order…", "change-order"]],
    sections: [["Served by", tree(parts) || html`<p class="hint">Nothing within the horizon.</p>`]],
  };
}

function purchaseDetails(purchase, plan) {
  const { product, quantity, unit_cost: price } = purchase;
  return {
    title: purchase.is_placed ? "Purchase, taken as ordered" : "Proposed purchase",
    facts: [
      ["Product", chip(product)],
      ["Quantity", plan.amount(quantity, product)],
      ["Cost", price > 0 && number(price * quantity)],
      ["Order by", purchase.order_by && plan.scale.at(purchase.order_by)],
      ["Due", plan.scale.by(purchase.due)],
    ],
    actions: [!purchase.is_placed && ["Accept", "accept-purchase", true]],
    sections: [plan.scale.timed && serves(purchase, plan)],
  };
}

function productDetails(stock, plan) {
  const { product } = stock;
  const runs = plan.bars.filter((bar) => bar.product === product).sort((a, b) => a.start - b.start);
  const made = runs.map((run) => [`${plan.amount(run.quantity, product)} on `, runLink(run, plan)]);
  return {
    title: plan.fullName(product),
    facts: [
      ["Family", stock.family],
      ["In stock", plan.amount(stock.levels[0], product)],
    ],
    actions: [
      ["Count…", "count"],
      ["New order…", "order"],
      ["Buy…", "purchase"],
    ],
    sections: [
      ["Projected stock", html`<${StockChart} stock=${stock} height=${170} />`],
      runs.length > 0 && ["Runs", tree(made)],
    ],
  };
}
