// The inputs of a form. A field is `{name, label, type, optional, hint, options}`, and its value
// is what was typed, so that an error never loses an entry.

import { hasWords } from "./plan.js";
import { html, useState } from "./ui.js";

const OPTIONS_SHOWN = 8;
const INPUT_TYPES = { time: "datetime-local", hour: "time" };

/** What is wrong with the entry, as far as the page can tell. */
export function faultIn({ type, optional, options, label }, value = "") {
  if (value === "")
    return optional ? null : type === "number" ? "Enter a number." : "Fill this in.";
  if (type === "number" && !(Number(value) >= 0)) return "Enter a number of 0 or more.";
  if (options && !options.some((option) => option.value === value)) {
    return `Choose the ${label.toLowerCase()} from the list.`;
  }
  return null;
}

export function Field({ id, field, value = "", error, isFirst, onChange }) {
  const { name, label, type, hint, options, optional } = field;
  const shared = {
    id,
    name,
    "data-first": isFirst || undefined,
    "aria-invalid": Boolean(error),
    "aria-required": !optional,
    "aria-describedby": `${id}-note`,
  };
  const typed = { ...shared, value, onInput: (event) => onChange(event.target.value) };
  const inputs = {
    pick: () => html`<${Picker} ...${{ shared, options, value, onChange }} />`,
    select: () => html`
      <select ...${shared} value=${value} onChange=${typed.onInput}>
        ${options.map((option) => html`<option value=${option.value}>${option.text}</option>`)}
      </select>`,
    json: () => html`<textarea ...${typed} spellcheck="false" />`,
    file: () => html`
      <input ...${shared} type="file" accept=".xlsx,.xlsm,.xls,.ods"
        onChange=${(event) => onChange(event.target.files[0] ?? "")} />`,
  };
  const plain = () => html`
    <input ...${typed} type=${INPUT_TYPES[type] ?? type} autocomplete="off"
      step=${type === "number" ? "any" : undefined} />`;
  const chosen = type === "pick" && options.find((option) => option.value === value);
  return html`
    <div class="field ${type}">
      <label for=${id}>${label}</label>
      ${(inputs[type] ?? plain)()}
      <small id="${id}-note" class=${error ? "error" : "hint"}>
        ${error ? `${label}: ${error}` : chosen ? chosen.text : hint}
      </small>
    </div>`;
}

/** Finds an option by any of its words. Only the choice of one, or its exact id, counts. */
function Picker({ shared, options, value, onChange }) {
  const [active, setActive] = useState(null);
  const isExact = (option) => option.value.toLowerCase() === value.trim().toLowerCase();
  const found = options
    .filter((option) => hasWords(`${option.value} ${option.text}`.toLowerCase(), value))
    .sort((a, b) => isExact(b) - isExact(a));
  const shown = active === null ? [] : found.slice(0, OPTIONS_SHOWN);
  const hidden = found.length - shown.length;
  const choose = (option) => {
    onChange(option.value);
    setActive(null);
  };
  const onKeyDown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) setActive(shown.length ? (active + step + shown.length) % shown.length : 0);
    else if (event.key === "Enter" && shown[active]) choose(shown[active]);
    else if (event.key === "Escape" && shown.length) setActive(null);
    else return;
    event.preventDefault();
  };
  const onInput = (event) => {
    onChange(event.target.value);
    setActive(0);
  };
  const option = (each, k) => html`
    <li id="${shared.id}-${k}" role="option" aria-selected=${k === active}
      onClick=${() => choose(each)}>
      <b>${each.value}</b> ${each.text}
    </li>`;
  return html`
    <div class="picker">
      <input ...${shared} role="combobox" autocomplete="off" value=${value} placeholder="Type to find"
        aria-expanded=${shown.length > 0} aria-controls="${shared.id}-options"
        aria-activedescendant=${shown[active] && `${shared.id}-${active}`}
        onInput=${onInput} onKeyDown=${onKeyDown}
        onClick=${() => setActive(0)} onBlur=${() => setActive(null)} />
      <ul id="${shared.id}-options" role="listbox" tabindex="-1" hidden=${shown.length === 0}
        onMouseDown=${(event) => event.preventDefault()}>
        ${shown.map(option)}
        ${hidden > 0 && html`<li class="hint" role="none">${hidden} more: keep typing</li>`}
      </ul>
    </div>`;
}
