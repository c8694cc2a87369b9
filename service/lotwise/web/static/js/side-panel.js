// Beside the board, or on a small screen over its lower part. It takes the keyboard's focus when
// what it `shows` changes, and gives it back when it closes.

import { closeButton, html, useLayoutEffect, useRef } from "./ui.js";

/** Outlives one panel, as a run's details give way to a form. */
let opener = null;

export function SidePanel({ id, title, shows, onClose, children }) {
  const panel = useRef();
  useLayoutEffect(() => {
    const focused = document.activeElement;
    if (focused !== document.body && !focused.closest("aside")) opener = focused;
    panel.current.scrollTop = 0;
    (panel.current.querySelector("[data-first]") ?? panel.current).focus({ preventScroll: true });
  }, [shows]);
  useLayoutEffect(
    () => () => {
      // By then the next panel, if there is one, has the focus.
      setTimeout(
        () => document.activeElement === document.body && opener?.focus({ preventScroll: true }),
      );
    },
    [],
  );
  useLayoutEffect(() => {
    const closeOnEscape = (event) => event.key === "Escape" && !event.defaultPrevented && onClose();
    addEventListener("keydown", closeOnEscape);
    return () => removeEventListener("keydown", closeOnEscape);
  }, [onClose]);
  return html`
    <aside id=${id} ref=${panel} tabindex="-1" aria-label=${title}>
      <header><h2>${title}</h2>${closeButton("Close", onClose)}</header>
      ${children}
    </aside>`;
}
