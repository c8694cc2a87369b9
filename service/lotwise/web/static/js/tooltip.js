// One tooltip for the page, outside the tree that is drawn, so that pointing redraws nothing.

import { html, render } from "./ui.js";

const GAP = 8;
const tooltip = document.querySelector("#tooltip");

export function hideTooltip() {
  tooltip.hidden = true;
}

/** The first line is the heading. */
export function showTooltip(lines, target, x) {
  const [heading, ...rest] = lines.filter(Boolean);
  render(
    [html`<strong>${heading}</strong>`, rest.map((line) => html`<div>${line}</div>`)],
    tooltip,
  );
  tooltip.hidden = false;
  const { left, top, bottom } = target.getBoundingClientRect();
  const { width, height } = tooltip.getBoundingClientRect();
  const fitsBelow = bottom + GAP + height < innerHeight;
  tooltip.style.left = `${Math.max(GAP, Math.min(x ?? left, innerWidth - width - 3 * GAP))}px`;
  tooltip.style.top = `${fitsBelow ? bottom + GAP : top - GAP - height}px`;
}

/** The attributes that give an element a tooltip. `describe()` gives its lines. */
export const explained = (describe) => ({
  onpointerenter: (event) =>
    event.buttons === 0 && showTooltip(describe(), event.currentTarget, event.clientX),
  onpointerleave: hideTooltip,
});
