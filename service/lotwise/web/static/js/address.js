// The plant and the view are in the address, so that Back, Reload and bookmarks work.

import { html, useEffect, useState } from "./ui.js";

const read = () => Object.fromEntries(new URLSearchParams(location.search));

const href = (address) => `?${new URLSearchParams(address)}`;

export function go(address, { replace = false } = {}) {
  history[replace ? "replaceState" : "pushState"](null, "", href(address));
  dispatchEvent(new PopStateEvent("popstate"));
}

export function useAddress() {
  const [address, setAddress] = useState(read);
  useEffect(() => {
    const update = () => setAddress(read());
    addEventListener("popstate", update);
    update();
    return () => removeEventListener("popstate", update);
  }, []);
  return address;
}

export function Go({ to, children, ...attributes }) {
  const onClick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (href(to) !== location.search) go(to);
    scrollTo(0, 0);
  };
  return html`<a href=${href(to)} onClick=${onClick} ...${attributes}>${children}</a>`;
}
