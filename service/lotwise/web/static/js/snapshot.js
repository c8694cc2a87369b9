// The entry point of a saved file, which carries its view with it.

import { Board } from "./board.js";
import { html, render } from "./ui.js";

const view = JSON.parse(document.querySelector("#view").textContent);
render(html`<${Board} view=${view} />`, document.querySelector("#page"));
