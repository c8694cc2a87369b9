// Keeps asking for a resource. Each request stands alone, so any worker may answer the next one,
// and the board recovers by itself from a restart.

import { plantTime, request } from "./api.js";
import { html, useEffect, useRef, useState } from "./ui.js";

const POLL_MS = 2000;
const EAGER_POLL_MS = 250;
const PATIENCE_MS = 15_000;
const LIVE_FOR_MS = 7000;
const ROLL_TAKES_SECONDS = 15 * 60;

/** `content` is undefined until the first answer, and null while there is no such resource. */
export function useFollowed(path, { onSignedOut, isEager = false }) {
  const [content, setContent] = useState();
  const contact = useRef({ at: null, failed: false, etag: null }).current;
  useEffect(() => {
    let isOver = false;
    let timer;
    async function poll() {
      try {
        const headers = contact.etag ? { "If-None-Match": contact.etag } : {};
        const response = await request(path, { headers, signal: AbortSignal.timeout(PATIENCE_MS) });
        const fresh = response.status !== 304 && (await response.json());
        if (isOver) return;
        if (fresh) setContent(fresh);
        Object.assign(contact, {
          at: Date.now(),
          failed: false,
          etag: response.headers.get("ETag"),
        });
      } catch (error) {
        if (isOver) return;
        if (error.status === 401) return onSignedOut();
        if (error.status === 404) setContent(null);
        Object.assign(contact, { failed: error.status !== 404, etag: null });
      }
      timer = setTimeout(poll, isEager ? EAGER_POLL_MS : POLL_MS);
    }
    poll();
    return () => {
      isOver = true;
      clearTimeout(timer);
    };
  }, [path, isEager]);
  return { content, contact };
}

export function Connection({ content, contact }) {
  const [, redraw] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => redraw(Date.now()), 500);
    return () => clearInterval(timer);
  }, []);
  const [tone, text] = judge(content, contact);
  return html`<p id="connection" class=${tone} role="status">${text}</p>`;
}

function judge(content, { at, failed }) {
  if (failed) return ["bad", "Not updating: trying again"];
  if (content === undefined) return ["plain", "Connecting"];
  if (content === null) return ["warn", "No schedule"];
  if (Date.now() - at > LIVE_FOR_MS) return ["bad", "Not updating: trying again"];
  if (content.not_live) return ["bad", `Not live: ${content.not_live}`];
  if (content.timetable === null) return ["warn", "No schedule"];
  const { failure, axis } = content.timetable ?? {};
  if (failure) return ["bad", "Planning has failed"];
  const missedRoll = axis && plantTime(axis) > axis.period_ends[0] + ROLL_TAKES_SECONDS;
  return missedRoll ? ["bad", "Out of date: nothing plans this plant"] : ["good", "Live"];
}
