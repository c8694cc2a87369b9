// The manager's figures, as each day's last schedule had them.

import { get, plantPath } from "./api.js";
import { Chart, colour } from "./chart.js";
import { number, percent } from "./format.js";
import { scaleFor } from "./scale.js";
import { Panel, html, useBoard, useEffect, useState } from "./ui.js";
import { HOUR } from "./zone.js";

const share = { format: percent, most: 1.04 };

const FIGURES = [
  {
    key: "on_time_share",
    title: "On time",
    note: "Of the orders due within the horizon",
    ...share,
  },
  {
    key: "adherence",
    title: "Kept to the schedule",
    note: "Of the hours planned for that day",
    ...share,
  },
  { key: "days_of_stock", title: "Days of stock", note: "Of the median product" },
  { key: "changeover_hours", title: "Hours of changeover", note: "Planned within the horizon" },
  { key: "overtime_hours", title: "Hours of overtime", note: "Called up within the horizon" },
  { key: "waste_quantity", title: "Waste", note: "Units that will expire within the horizon" },
];

export function Figures({ plant }) {
  const { version, axis } = useBoard().plan;
  const [{ days, error }, setHistory] = useState({});
  useEffect(() => {
    get(plantPath(plant, "figures")).then(setHistory, ({ message }) =>
      setHistory({ error: message }),
    );
  }, [version]);
  const absence = error ?? (days ? "There are no figures yet." : "Loading…");
  if (!days?.length) return html`<p class="panel full">${absence}</p>`;
  const positions = days.map((day) => Date.parse(day.as_of) / 1000);
  const scale = scaleFor({ ...axis, start: positions[0], end: positions.at(-1) + HOUR });
  return FIGURES.map(({ key, title, note, format = number, most }) => {
    const values = days.map((day) => day[key]);
    const last = values.findLast((value) => value !== null);
    const line = {
      label: title,
      values,
      stroke: colour("--accent"),
      width: 2,
      spanGaps: true,
      points: { show: true },
    };
    return html`
      <${Panel} id=${key} title=${title} width="third"
        tools=${html`<b class="figure">${last === undefined ? "–" : format(last)}</b>`}>
        <p class="hint">${note}</p>
        ${
          days.length > 1 && last !== undefined
            ? html`<${Chart} ...${{ positions, scale, format, most }} series=${[line]}
                moment=${scale.day} height=${170} drawnFrom=${days} />`
            : html`<p class="empty">A chart needs the figures of two days.</p>`
        }
      <//>`;
  });
}
