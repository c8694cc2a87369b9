import { element, fill, find } from "./dom.js";

const GAP = 8;
const tooltip = find("#tooltip");

export function hideTooltip() {
  tooltip.hidden = true;
}

/** `describe()` gives the lines to show; the first is the heading. */
export function explain(node, describe) {
  const show = (event) => {
    const lines = describe().filter(Boolean);
    fill(
      tooltip,
      lines.map((line, k) => element(k ? "div" : "strong", {}, line)),
    );
    tooltip.hidden = false;
    place(node.getBoundingClientRect(), event.clientX);
  };
  return Object.assign(node, {
    onpointerenter: show,
    onfocus: show,
    onpointerleave: hideTooltip,
    onblur: hideTooltip,
  });
}

function place(target, x = target.left) {
  const { width, height } = tooltip.getBoundingClientRect();
  const fitsBelow = target.bottom + GAP + height < innerHeight;
  tooltip.style.left = `${Math.max(GAP, Math.min(x, innerWidth - width - 3 * GAP))}px`;
  tooltip.style.top = `${fitsBelow ? target.bottom + GAP : target.top - GAP - height}px`;
}
