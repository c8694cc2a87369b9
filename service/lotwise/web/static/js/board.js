// Draws a view (web/view.py). The live page and a saved file both build on it.

import { Go, useAddress } from "./address.js";
import { Changes } from "./changes.js";
import { Details } from "./details.js";
import { Dispatch } from "./dispatch.js";
import { Gantt } from "./gantt.js";
import { Cost, Purchases, Rejects, Runs, Warnings } from "./lists.js";
import { LateOrders, Orders, Shortages } from "./orders.js";
import { Plan } from "./plan.js";
import { Ageing, Materials, Stock, Stores } from "./stock.js";
import { Summary } from "./summary.js";
import { BoardContext, html, useBoard, useEffect, useMemo, useState } from "./ui.js";

const VIEWS = {
  schedule: ["Schedule", Schedule],
  orders: ["Orders", Orders],
  stock: ["Stock", () => html`<${Stock} /><${Ageing} /><${Stores} /><${Materials} />`],
  dispatch: ["Dispatch", Dispatch],
};

/** `desk` is what only the live page has: `{act, clock, isPreview, views, tools, banner, panel}`. */
export function Board({ view: { title, timetable, rejects }, home, status, desk = {} }) {
  const { act, clock } = desk;
  const plan = useMemo(() => new Plan(timetable), [timetable]);
  const address = useAddress();
  const [typed, setTyped] = useState("");
  const [selection, select] = useState(null);
  const search = typed.trim();
  const board = useMemo(
    () => ({
      plan,
      search,
      matches: (item) => plan.matches(item, search),
      selection,
      select,
      act,
      clock,
    }),
    [plan, search, selection, act],
  );
  const views = plan.scale.timed
    ? { ...VIEWS, ...desk.views }
    : { schedule: VIEWS.schedule, stock: VIEWS.stock };
  const shown = Object.hasOwn(views, address.view) ? address.view : "schedule";
  const View = views[shown][1];
  const content = useMemo(
    () => html`<${View} title=${title} rejects=${rejects} />`,
    [View, title, rejects],
  );
  const tab = ([view, [name]]) =>
    html`<${Go} to=${{ ...address, view }} aria-current=${view === shown && "page"}>${name}<//>`;
  const onInput = (event) => {
    setTyped(event.target.value);
    select(null);
  };
  return html`
    <${BoardContext.Provider} value=${board}>
      <${Top} title=${title} about=${about(plan, desk.isPreview)} home=${home}>
        ${desk.tools}${status}
      <//>
      <div class="bar">
        <nav aria-label="Views">${Object.entries(views).map(tab)}</nav>
        <input id="find" type="search" value=${typed} onInput=${onInput} aria-label="Find"
          placeholder="Find an order, customer, product or line" />
      </div>
      ${
        plan.failure &&
        html`<p id="failure" class="banner bad" role="alert">
        <b>Planning has failed:</b> ${plan.failure}
      </p>`
      }
      ${desk.banner}
      <div class="workspace">
        <main class=${shown}>${content}</main>
        ${desk.panel || (selection && html`<${Details} />`)}
      </div>
    <//>`;
}

export function Top({ title, about, home, children }) {
  useEffect(() => {
    document.title = title ? `${title} · lotwise` : "lotwise";
  }, [title]);
  return html`
    <header class="top">
      <p class="brand">${home ? html`<${Go} to=${home} title="All plants">lotwise<//>` : "lotwise"}</p>
      <h1>${title}</h1>
      <p id="about">${about}</p>
      <div class="tools">${children}</div>
    </header>`;
}

function Schedule({ rejects }) {
  const { plan, search, matches } = useBoard();
  const { timed } = plan.scale;
  return html`
    <${Summary} rejects=${rejects} />
    <${Gantt} />
    ${search && plan.orders.some(matches) && html`<${Orders} heading="Orders found" />`}
    <${LateOrders} />
    ${timed && html`<${Shortages} />`}
    <${Purchases} />
    ${plan.changes && html`<${Changes} />`}
    <${Cost} />
    <${Runs} />
    <${Warnings} warnings=${plan.warnings} />
    <${Rejects} rejects=${rejects} scale=${plan.scale} />`;
}

function about({ version, axis, scale }, isPreview) {
  if (!scale.timed) return `${scale.length(axis.end)}, counted from 0`;
  const state = isPreview ? "not sent yet" : `version ${version}`;
  return `As of ${scale.inFull(axis.now)} · ${scale.zone.name} · ${state}`;
}
