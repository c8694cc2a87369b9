// Draws a view (web/view.py) into the page, keeping the planner's zoom, search and selection.

import { changesTable } from "./changes.js";
import { fill, find } from "./dom.js";
import { Gantt } from "./gantt.js";
import * as lists from "./lists.js";
import { Products } from "./products.js";
import { scaleFor } from "./scale.js";
import { StockPanel } from "./stock.js";
import { summaryTiles } from "./summary.js";

/** A panel without content is hidden. */
export function showPanel(name, content) {
  find(`#${name}`).hidden = !content;
  fill(find(`#${name} .content`), content);
}

export class Board {
  products = new Products(() => this.#refocus());
  #stock = new StockPanel();

  constructor({ isLive }) {
    this.gantt = new Gantt(this.products, { isLive });
    find("#find").oninput = (event) => this.products.find(event.target.value);
    addEventListener("keydown", (event) => {
      if (event.key === "Escape" && this.products.selected) this.products.toggle(null);
    });
  }

  show(view) {
    const { title, timetable, rejects } = view;
    this.timetable = timetable;
    this.scale = timetable && scaleFor(timetable.axis);
    document.title = `${title} · lotwise`;
    fill(find("#title"), title);
    fill(find("#about"), timetable && about(timetable, this.scale));
    find("#timetable").hidden = !timetable;
    showPanel("warnings", timetable && lists.warningsList(timetable.warnings));
    const takesEvents = !timetable || this.scale.timed;
    showPanel("rejects", takesEvents && lists.rejectsTable(rejects, this.scale));
    if (!timetable) return;
    this.products.load(timetable.stocks);
    fill(find("#summary"), summaryTiles(view, this.scale));
    fill(find("#late h2"), this.scale.timed ? "Late orders" : "Backlog");
    showPanel("cost", lists.costTable(timetable));
    this.gantt.show(timetable, this.scale);
    this.#showProductPanels();
  }

  #refocus() {
    this.gantt.highlight();
    this.gantt.reveal();
    this.#showProductPanels();
  }

  #showProductPanels() {
    const { timetable, scale, products } = this;
    this.#stock.show(timetable, scale, products);
    showPanel("late", lists.lateTable(timetable.late, scale, products));
    showPanel("purchases", lists.purchasesTable(timetable, scale, products));
    showPanel("changes", timetable.changes && changesTable(timetable, scale, products));
    showPanel("runs", lists.runsTable(timetable, scale, products));
  }
}

function about({ version, axis }, scale) {
  if (!scale.timed) return `${scale.length(axis.end)}, counted from 0`;
  return `As of ${scale.inFull(axis.now)} · times in ${scale.zone.name} · version ${version}`;
}
