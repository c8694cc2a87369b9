// Why the schedule changed, and what became of its runs.

import { groupBy } from "./collections.js";
import { describeChange } from "./runs.js";
import { Found, Panel, badge, html, link, productColumn, useBoard } from "./ui.js";

const TONES = { added: "good", changed: "warn", removed: "bad", past: "plain" };

export function countChanges(changes) {
  const kinds = [...groupBy(changes, (change) => change.kind)].filter(([kind]) => kind !== "past");
  return kinds.map(([kind, same]) => `${same.length} ${kind}`).join(", ") || "none changed";
}

export function Changes() {
  const { plan } = useBoard();
  const rows = plan.changes
    .map((change) => ({ ...(plan.run(change.id) ?? change.before), change }))
    .filter((row) => row.product)
    .sort((a, b) => (a.change.kind === "past") - (b.change.kind === "past") || a.start - b.start);
  const detail = (row) =>
    row.change.kind === "changed"
      ? describeChange(row.change, row, plan.scale)
      : plan.amount(row.quantity, row.product);
  const start = ({ id, start }) =>
    plan.run(id) ? link("run", id, plan.scale.at(start)) : plan.scale.at(start);
  const columns = [
    { name: "Run", cell: ({ change }) => badge(TONES[change.kind], change.kind) },
    { name: "Line", cell: (row) => row.line },
    productColumn,
    { name: "Start", cell: start },
    { name: "Quantity or change", cell: detail, wraps: true },
  ];
  return html`
    <${Panel} id="changes" title="What changed, and why" width="wide">
      <ul class="causes">${plan.causes.map((cause) => html`<li>${cause}</li>`)}</ul>
      <${Found} columns=${columns} rows=${rows} rowKey=${(row) => row.id}
        empty="No run has changed." />
    <//>`;
}
