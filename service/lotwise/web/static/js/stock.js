// All products, most urgent first, beside the chart of one.

import { badge, fill, find, table } from "./dom.js";
import { number } from "./format.js";
import { StockChart } from "./stock-chart.js";

// Levels are rounded on their way here, and a plan often holds exactly the safety stock.
const ROUNDING = 0.01;

export function outlook(stock) {
  const [, ...closing] = stock.levels;
  const lowest = closing.length ? Math.min(...closing) : stock.levels[0];
  const runsOut = lowest < -ROUNDING;
  const floor = (period) => (runsOut ? 0 : stock.safety[period + 1]);
  const first = closing.findIndex((level, period) => level < floor(period) - ROUNDING);
  return { stock, lowest, runsOut, runsLow: first >= 0, first };
}

export class StockPanel {
  #chart = new StockChart(find("#stock .plot"));

  show({ stocks, axis }, scale, products) {
    const rows = stocks.filter(products.matches).map(outlook);
    rows.sort((a, b) => b.runsOut - a.runsOut || b.runsLow - a.runsLow || a.first - b.first);
    const columns = [
      { name: "Product", cell: ({ stock }) => products.chip(stock.product) },
      { name: "Opening", cell: ({ stock }) => number(stock.levels[0]), numeric: true },
      { name: "Lowest", cell: ({ lowest }) => number(lowest), numeric: true },
      { name: "Outlook", cell: verdict },
      { name: "From", cell: ({ runsLow, first }) => runsLow && scale.period(first) },
    ];
    fill(find("#stock .content"), table(columns, rows, products.noneOr("No products.")));
    const charted = stocks.find((stock) => stock.product === products.selected) ?? rows[0]?.stock;
    fill(find("#stock .hint"), charted?.product);
    this.#chart.show(charted, axis, scale);
  }
}

function verdict({ runsOut, runsLow }) {
  if (runsOut) return badge("bad", "runs out");
  return runsLow ? badge("warn", "below safety") : badge("good", "covered");
}
