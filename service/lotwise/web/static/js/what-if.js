// The what-if panel: gathers the form's events, asks the service and shows its answer.

import { plantPath, post } from "./api.js";
import { element, fill, find } from "./dom.js";
import { Products } from "./products.js";
import { scaleFor } from "./scale.js";
import { describeAnswer } from "./what-if-answer.js";
import { Supposition } from "./what-if-form.js";

export class WhatIf {
  #rows = new Set();
  #answer = find("#what-if .answer");
  #submit = find("#what-if .primary");

  constructor(plant, showPreview) {
    Object.assign(this, { plant, showPreview });
    find("#what-if .add").onclick = () => this.#addRow();
    find("#what-if form").onsubmit = (event) => {
      event.preventDefault();
      this.#ask();
    };
    this.#addRow();
  }

  offer({ axis, stocks, lanes }) {
    this.scale = scaleFor(axis);
    find("#what-if").hidden = false;
    suggest(
      "#product-ids",
      stocks.map((stock) => stock.product),
    );
    suggest(
      "#line-ids",
      lanes.map((lane) => lane.line),
    );
  }

  focus() {
    find("#what-if").scrollIntoView({ block: "center" });
    find("#what-if :is(input, textarea)").focus();
  }

  #addRow() {
    const row = new Supposition(() => {
      this.#rows.delete(row);
      row.node.remove();
    });
    this.#rows.add(row);
    find("#what-if .suppositions").append(row.node);
  }

  #events() {
    const { zone, axis } = this.scale;
    return [...this.#rows].flatMap((row, k) => row.events(`what-if-${k + 1}`, zone, axis.now));
  }

  async #ask() {
    this.#submit.disabled = true;
    fill(this.#answer, element("p.hint", {}, "Planning…"));
    try {
      this.#show(await post(plantPath(this.plant, "what-if/view"), { events: this.#events() }));
    } catch (error) {
      fill(
        this.#answer,
        error.message.split("\n").map((line) => element("p.error", {}, line)),
      );
    } finally {
      this.#submit.disabled = false;
      this.#answer.scrollIntoView({ block: "nearest" });
    }
  }

  #show(answer) {
    // Its own, so that the board's search hides nothing from the answer.
    const products = new Products(() => {});
    products.load(answer.after.timetable.stocks);
    const onclick = () => this.showPreview(answer.after);
    fill(this.#answer, [
      describeAnswer(answer, this.scale, products),
      element("button", { onclick }, "Show this schedule on the board"),
    ]);
  }
}

function suggest(selector, ids) {
  const list = find(selector);
  const present = [...list.options].map((option) => option.value);
  // Refilling would close the list under a planner who is choosing from it.
  if (JSON.stringify(present) === JSON.stringify(ids)) return;
  fill(
    list,
    ids.map((value) => element("option", { value })),
  );
}
