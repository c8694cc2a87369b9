// How much of the axis is in sight. The moment at the left edge stays there, whatever is redrawn.

import { least, median } from "./collections.js";
import { workingParts } from "./runs.js";
import { useLayoutEffect, useRef, useState } from "./ui.js";

const LETTER_PIXELS = 7;
const MIN_RUN_PIXELS = 62;
const MAX_RUN_PIXELS = 110;
const PAN_SHARE = 0.8;
const MAX_CANVAS_PIXELS = 200_000;

/** As much as leaves room for a typical run's name. */
function legibleView({ bars, name, lane }, room) {
  const longestPart = ({ start, end, line }) =>
    Math.max(0, ...workingParts(start, end, lane(line)).map(([from, to]) => to - from));
  const typical = median(bars.map(longestPart));
  if (!typical) return Infinity;
  const letters = median(bars.map((bar) => name(bar.product).length));
  const pixels = Math.min(Math.max(letters * LETTER_PIXELS, MIN_RUN_PIXELS), MAX_RUN_PIXELS);
  return (room * typical) / pixels;
}

export function useZoom(plan) {
  const { axis, scale } = plan;
  const scroller = useRef();
  const leftEdge = useRef(-Infinity);
  const [room, setRoom] = useState(0);
  // In units for each pixel. Chosen once, so that neither news nor the side panel zooms the chart.
  const [density, setDensity] = useState(null);
  const length = axis.end - axis.start;
  const closest = Math.max(scale.shortestView, (length * room) / MAX_CANVAS_PIXELS);
  const view = Math.min(Math.max((density ?? Infinity) * (room || 1), closest), length);
  const pixelsPerUnit = room / view;

  useLayoutEffect(() => {
    const observer = new ResizeObserver(([{ contentRect }]) => setRoom(contentRect.width));
    observer.observe(scroller.current);
    return () => observer.disconnect();
  }, []);

  useLayoutEffect(() => {
    if (room > 0 && density === null && plan.bars.length) {
      const idle = least(plan.bars.map((bar) => bar.start)) - axis.start;
      setDensity(Math.max(legibleView(plan, room), 2 * idle) / room);
    }
  }, [room, plan]);

  const scrollTo = (position) => {
    leftEdge.current = position;
    scroller.current.scrollLeft = Math.max(position - axis.start, 0) * pixelsPerUnit || 0;
  };
  useLayoutEffect(() => scrollTo(leftEdge.current), [pixelsPerUnit, axis.start]);

  const left = () => Math.max(leftEdge.current, axis.start);
  return {
    scroller,
    pixelsPerUnit,
    width: Math.floor(pixelsPerUnit * length),
    onScroll({ currentTarget: { scrollLeft } }) {
      leftEdge.current = scrollLeft > 0 ? axis.start + scrollLeft / pixelsPerUnit : -Infinity;
    },
    pan: (direction) =>
      scroller.current.scrollBy({ left: direction * PAN_SHARE * room, behavior: "smooth" }),
    zoom(factor) {
      if (left() > axis.start) leftEdge.current += (view * (1 - factor)) / 2;
      setDensity((view * factor) / room);
    },
    /** Scroll to the first of these runs, unless one is in sight. */
    reveal(bars) {
      if (bars.length === 0 || bars.some((bar) => bar.end > left() && bar.start < left() + view))
        return;
      scrollTo(least(bars.map((bar) => bar.start)) - view / 4);
    },
  };
}
