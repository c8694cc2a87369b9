// The side panel in which a change is entered, tried on a copy of the plant, and accepted.

import { ACTIONS, MENU } from "./actions.js";
import { Answer } from "./answer.js";
import { get, keepToken, plantPath, plantTime, post } from "./api.js";
import { Field } from "./fields.js";
import { Plan } from "./plan.js";
import {
  bodyOf,
  contextOf,
  faultsIn,
  faultsOf,
  fieldsOf,
  questionOf,
  valuesOf,
} from "./question.js";
import { SidePanel } from "./side-panel.js";
import { html, useEffect, useLayoutEffect, useMemo, useRef, useState } from "./ui.js";

const CHANGED_SINCE = 409;

/** `draft` is `{action, about, atOnce}`. `trial` is `{question, answer}` once there is an answer. */
export function Trial({ plant, live, draft, trial, setTrial, onSent, onClose }) {
  const plan = useMemo(() => new Plan(live.timetable), [live.timetable]);
  const [facts, setFacts] = useState(null);
  const [steps, setSteps] = useState([{ key: 0, action: draft.action, about: draft.about }]);
  const [faults, setFaults] = useState([]);
  const [busy, setBusy] = useState(null);
  const latest = useRef(0);
  const form = useRef();
  const shared = () => ({ plant, plan, facts, now: plantTime(plan.axis) });

  useEffect(() => {
    get(plantPath(plant, "facts/view")).then(setFacts, (error) => setFaults(faultsOf(error)));
    return () => latest.current++;
  }, []);
  useEffect(() => {
    if (facts && draft.atOnce) ask();
  }, [facts]);
  useLayoutEffect(
    () => form.current.querySelector("[aria-invalid=true]")?.focus(),
    [faults.at(-1)],
  );

  function edit(changed) {
    latest.current++;
    setSteps(changed);
    setTrial(null);
    setBusy(null);
  }

  async function ask() {
    const turn = ++latest.current;
    const found = faultsIn(steps, shared());
    setFaults(found);
    setTrial(null);
    if (found.length) return;
    setBusy("Planning…");
    let question;
    try {
      question = await questionOf(steps, shared());
      const body = bodyOf(question, { earlier: question.earlier });
      const answer = await post(plantPath(plant, "what-if/view"), body);
      if (turn === latest.current) setTrial({ question, answer });
    } catch (error) {
      if (turn === latest.current) setFaults(faultsOf(error, question));
    }
    if (turn === latest.current) setBusy(null);
  }

  async function send(shown, token) {
    setBusy("Sending…");
    setFaults([]);
    try {
      const receipt = await post(plantPath(plant, "events"), bodyOf(trial.question, { shown }), {
        token,
      });
      if (token) keepToken(token);
      onSent({
        ...receipt,
        summary: trial.question.summaries.join("; "),
        wasShown: Boolean(shown),
      });
    } catch (error) {
      if (error.status === CHANGED_SINCE) setTrial({ ...trial, isRefused: true });
      else setFaults(faultsOf(error, trial.question));
      setBusy(null);
    }
  }

  const isOpenEnded = draft.action in MENU;
  const contexts = facts && steps.map((step, number) => contextOf(step, number, shared()));
  const isPossible = contexts?.every((context, k) => !ACTIONS[steps[k].action].refusal?.(context));
  const step = (each, number) => html`
    <${Step} key=${each.key} step=${each} context=${contexts[number]} isOpenEnded=${isOpenEnded}
      faults=${faults.filter((fault) => fault.step === each.key)}
      onChange=${(changed) => edit(steps.with(number, changed))}
      onRemove=${steps.length > 1 && (() => edit(steps.toSpliced(number, 1)))} />`;
  const onSubmit = (event) => {
    event.preventDefault();
    if (isPossible) ask();
  };
  const addStep = () => edit([...steps, { key: steps.at(-1).key + 1, action: "order" }]);
  return html`
    <${SidePanel} id="trial" title=${isOpenEnded ? "What if…" : ACTIONS[draft.action].label}
      shows=${facts} onClose=${onClose}>
      <form ref=${form} novalidate onSubmit=${onSubmit}>
        ${contexts && steps.map(step)}
        <div class="buttons" hidden=${!isPossible}>
          <button class="primary" hidden=${Boolean(trial)}>Show the effect</button>
          ${isOpenEnded && html`<button type="button" onClick=${addStep}>Add another change</button>`}
        </div>
      </form>
      <p class="hint" role="status">${busy ?? (!facts && !faults.length && "Loading…")}</p>
      <ul class="faults" role="alert">
        ${faults.map((fault) => !fault.field && html`<li class="error">${fault.cause}</li>`)}
      </ul>
      ${
        trial &&
        html`<${Answer} ...${trial} />
        <${Decision} ...${{ trial, live, ask, send, onClose }} isBusy=${Boolean(busy)} />`
      }
    <//>`;
}

function Step({ step, context, faults, isOpenEnded, onChange, onRemove }) {
  const action = ACTIONS[step.action];
  const values = valuesOf(step, context);
  const refusal = action.refusal?.(context);
  const { run, purchase, plan } = context;
  const subject = run ?? purchase;
  const when = () =>
    run
      ? `${run.line}, ${plan.scale.between(run.start, run.end)}`
      : `Due ${plan.scale.by(purchase.due)}`;
  const input = (field, k) => html`
    <${Field} key=${field.name} id="step-${step.key}-${field.name}" field=${field}
      value=${values[field.name]}
      isFirst=${k === 0} error=${faults.find((fault) => fault.field === field.name)?.cause}
      onChange=${(value) =>
        onChange({
          ...step,
          values: action.onChange?.(field.name, value, context) || {
            ...values,
            [field.name]: value,
          },
        })} />`;
  const kind = {
    name: "action",
    label: "Change",
    type: "select",
    options: Object.entries(MENU).map(([value, { label }]) => ({ value, text: label })),
  };
  return html`
    <div class="step">
      ${
        isOpenEnded &&
        html`<${Field} id="step-${step.key}" field=${kind} value=${step.action} isFirst=${!step.about}
        onChange=${(chosen) => onChange({ key: step.key, action: chosen })} />`
      }
      ${subject && html`<p><b>${plan.goods(subject)}</b><br />${when()}</p>`}
      ${refusal ? html`<p>${refusal}</p>` : fieldsOf(step, context).map(input)}
      ${action.note && html`<p class="hint">${action.note(context)}</p>`}
      ${onRemove && html`<button type="button" class="small" onClick=${onRemove}>Remove it</button>`}
    </div>`;
}

export const isStale = ({ answer, isRefused }, { timetable }) =>
  isRefused ||
  timetable.version > answer.based_on ||
  plantTime(timetable.axis) > answer.holds_until;

function Decision({ trial, live, isBusy, ask, send, onClose }) {
  const [token, setToken] = useState("");
  const [, redraw] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => redraw(Date.now()), 5000);
    return () => clearInterval(timer);
  }, []);
  const stale = isStale(trial, live);
  const mayWrite = live.access !== "read-only";
  const onSubmit = (event) => {
    event.preventDefault();
    if (!isBusy) stale ? ask() : send(trial.answer.shown, token.trim());
  };
  const writeToken = {
    name: "token",
    label: "Write token",
    type: "password",
    hint: "Accepting needs it",
  };
  const outOfDate = html`
    <p class="stale" role="alert"><b>This answer is out of date:</b> the plant has changed since.</p>`;
  const tokenField = html`
    <${Field} id="write-token" field=${writeToken} value=${token} onChange=${setToken} />`;
  // Keyed, so that the focus never finds itself on Accept in place of Ask again.
  const main = html`<button key=${stale} class="primary">${stale ? "Ask again" : "Accept"}</button>`;
  const anyway = html`
    <button type="button" disabled=${isBusy} onClick=${() => send(null, token.trim())}>
      Send it and plan afresh
    </button>`;
  return html`
    <form class="decision" onSubmit=${onSubmit}>
      ${stale && outOfDate}
      ${live.access === "read" && tokenField}
      ${!mayWrite && html`<p class="hint">This service has no write token, so it only reads.</p>`}
      <div class="buttons">
        ${(stale || mayWrite) && main}
        ${stale && mayWrite && anyway}
        <button type="button" onClick=${onClose}>Discard</button>
      </div>
    </form>`;
}
