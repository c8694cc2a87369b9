// The entry point of a saved file, which carries its view with it.

import { Board } from "./board.js";
import { find } from "./dom.js";

new Board({ isLive: false }).show(JSON.parse(find("#view").textContent));
