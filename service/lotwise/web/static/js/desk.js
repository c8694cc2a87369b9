// One plant's live board, with what a planner can do there and undo again.

import { plantPath, plantTime, request } from "./api.js";
import { Board, Top } from "./board.js";
import { Figures } from "./figures.js";
import { Connection, useFollowed } from "./follow.js";
import { Rejects } from "./lists.js";
import { Trial, isStale } from "./trial.js";
import { closeButton, html, useCallback, useEffect, useMemo, useState } from "./ui.js";

const HOME = { all: "" };
const UNDOS_KEPT = 20;

export function Desk({ plant, signOut, onSignedOut }) {
  const [draft, setDraft] = useState(null);
  const [trial, setTrial] = useState(null);
  const [sent, setSent] = useState(null);
  const [problem, setProblem] = useState(null);
  const [done, setDone] = useUndoList(plant);
  const isWaiting = Boolean(sent && !sent.outcome);
  const followed = useFollowed(plantPath(plant, "view"), { onSignedOut, isEager: isWaiting });
  const live = followed.content;
  const views = useMemo(
    () => ({ figures: ["Figures", () => html`<${Figures} plant=${plant} />`] }),
    [],
  );

  const act = useCallback((action, about, { atOnce = false } = {}) => {
    setTrial(null);
    setDraft({ key: Date.now(), action, about, atOnce });
  }, []);
  const close = useCallback(() => {
    setTrial(null);
    setDraft(null);
  }, []);
  const undo =
    done.length > 0 && !isWaiting && (() => act("undo", { done: done.at(-1) }, { atOnce: true }));

  useEffect(() => {
    const { input_offset: covered, trigger } = live?.timetable ?? {};
    if (!isWaiting || !(covered >= sent.input_offset)) return;
    const isAsShown = !sent.wasShown || trigger === "what-if";
    setSent({
      ...sent,
      outcome: isAsShown ? "." : ". The plant has changed since, and was planned again.",
    });
  }, [live, sent]);
  useEffect(() => {
    const onKey = (event) => {
      const isUndoKey = (event.ctrlKey || event.metaKey) && event.key === "z";
      if (isUndoKey && undo && !draft && !event.target.matches("input, textarea")) undo();
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, [undo, draft]);

  const status = [html`<${Connection} ...${followed} />`, signOut];
  if (!live?.timetable) {
    const waiting = `There is no schedule for “${plant}”. It will appear here once there is one.`;
    return html`
      <${Top} title=${plant} home=${HOME}>${status}<//>
      <main>
        ${live !== undefined && html`<p id="waiting" class="panel full">${waiting}</p>`}
        <${Rejects} rejects=${live?.rejects ?? []} />
      </main>`;
  }

  function onSent(receipt) {
    const entry = { ...receipt.undo, summary: receipt.summary };
    setDone(draft.action === "undo" ? done.slice(0, -1) : [...done, entry].slice(-UNDOS_KEPT));
    setSent(receipt);
    close();
  }

  const download = (name, ending) => () =>
    save(plantPath(plant, name), `${plant}.${ending}`).catch((error) =>
      setProblem(`Not saved. ${error.message}`),
    );
  const preview = trial && !isStale(trial, live) && trial.answer.after;
  const tools = html`
    <button class="primary" onClick=${() => act("order")}>What if…</button>
    <button disabled=${!undo} title=${done.at(-1)?.summary} onClick=${undo || undefined}>Undo</button>
    <button onClick=${download("schedule.xlsx", "xlsx")}>Excel</button>
    <button onClick=${download("board.html", "html")}>Save as HTML</button>`;
  const banner = html`
    <div class="notes" role="status">
      ${preview && html`<p id="preview"><b>Not sent yet.</b> This is what accepting gives.</p>`}
      ${
        sent &&
        !draft &&
        html`<p id="sent">
        ${sent.summary}${sent.outcome ?? ": sent, and waiting for the schedule…"}
        ${closeButton("Dismiss", () => setSent(null))}
      </p>`
      }
      ${problem && html`<p>${problem}${closeButton("Dismiss", () => setProblem(null))}</p>`}
    </div>`;
  const panel =
    draft &&
    html`<${Trial} key=${draft.key} ...${{ plant, live, draft, trial, setTrial, onSent }}
      onClose=${close} />`;
  // A run of a preview is not the plant's yet, so nothing can be done with it.
  const desk = {
    act: preview ? undefined : act,
    clock: plantTime,
    isPreview: Boolean(preview),
    views,
    tools,
    banner,
    panel,
  };
  return html`<${Board} view=${preview || live} home=${HOME} status=${status} desk=${desk} />`;
}

/** What was sent from this tab, oldest first. It outlasts a reload, as far as there is room. */
function useUndoList(plant) {
  const key = `lotwise-undo/${plant}`;
  const [done, setDone] = useState(() => JSON.parse(sessionStorage.getItem(key)) ?? []);
  const keep = (entries) => {
    // Only the last change can bring its earlier schedule back, and that is large.
    const kept = entries.map((entry) =>
      entry === entries.at(-1) ? entry : { ...entry, earlier: null },
    );
    setDone(kept);
    try {
      sessionStorage.setItem(key, JSON.stringify(kept));
    } catch {
      sessionStorage.removeItem(key);
    }
  };
  return [done, keep];
}

async function save(path, name) {
  const href = URL.createObjectURL(await (await request(path)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  URL.revokeObjectURL(href);
}
