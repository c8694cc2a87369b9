// Keeps asking for a resource. Each request stands alone, so any worker may answer the next one,
// and the board recovers by itself from a restart.

import { hasToken, keepToken, request } from "./api.js";
import { fill, find } from "./dom.js";

const POLL_MS = 2000;
const PATIENCE_MS = 15_000;

const pause = () => new Promise((resume) => setTimeout(resume, POLL_MS));

export async function follow(path, { onChange, onMissing }) {
  let etag = null;
  for (;;) {
    try {
      const headers = etag ? { "If-None-Match": etag } : {};
      const response = await request(path, { headers, signal: AbortSignal.timeout(PATIENCE_MS) });
      if (response.status !== 304) onChange(await response.json());
      etag = response.headers.get("ETag");
      showConnection("good", "Live");
    } catch (error) {
      if (error.status === 401) {
        await signIn();
        continue;
      }
      if (error.status === 404) {
        etag = null;
        showConnection("good", "Live");
        onMissing();
      } else {
        console.warn(error);
        showConnection("bad", "Not updating: trying again");
      }
    }
    await pause();
  }
}

function showConnection(tone, text) {
  const indicator = find("#connection");
  indicator.className = tone;
  if (indicator.textContent !== text) fill(indicator, text);
}

async function signIn() {
  const form = find("#sign-in");
  showConnection("bad", "Signed out");
  fill(find(".error", form), hasToken() && "That token was not accepted.");
  form.hidden = false;
  form.elements.token.focus();
  await new Promise((submitted) => {
    form.onsubmit = (event) => submitted(event.preventDefault());
  });
  keepToken(form.elements.token.value.trim());
  form.reset();
  form.hidden = true;
}
