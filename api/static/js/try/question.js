// One variable, with a button for each value.
import { count, money, own } from "../format.js";
import { html, useState } from "../ui.js";
import { priceOf, titleOf, wordFor } from "./words.js";

const SHOWN = 40; // values, until the question is opened

/** "chosen", "implied", "possible" or "excluded"; "unknown" for another value of a chosen variable. */
export function statuses({ name, values }, { view, possible }) {
  const chosen = own(view.choices, name);
  if (chosen !== undefined) return values.map((value) => (value === chosen ? "chosen" : "unknown"));
  const implied = own(view.implied, name);
  const asked = view.next?.variable === name && view.next.options.filter(({ status }) => status !== "excluded");
  const left = implied === undefined ? (own(possible, name) ?? (asked && asked.map(({ value }) => value))) : [implied];
  if (!left) return values.map(() => "unknown");
  const open = new Set(left);
  return values.map((value) => (!open.has(value) ? "excluded" : open.size === 1 ? "implied" : "possible"));
}

function Option({ variable, value, status, session }) {
  const price = priceOf(variable, value);
  // With no worker to ask, the choice itself has to tell.
  const sure = status === "possible" || status === "implied" || (status === "unknown" && !session.possible);
  return html`<button class="option ${status}" aria-pressed=${status === "chosen"}
    title=${status === "excluded" ? "Not possible with your choices. Pick it to see why." : undefined}
    onClick=${() => session.pick(variable.name, value, sure)}>
    ${status === "chosen" && html`<b aria-hidden="true">✓ </b>`}<span>${wordFor(variable, value)}</span>
    ${price ? html`<small>${price > 0 && "+"}${money(price)}</small>` : null}
  </button>`;
}

export function Question({ variable, session }) {
  const [open, setOpen] = useState(false);
  const all = statuses(variable, session);
  const shown = [...all.keys()].filter((index) => open || index < SHOWN || ["chosen", "implied"].includes(all[index]));
  return html`<div class="question" role="group" aria-label=${titleOf(variable)}>
    <div>
      <h3>${titleOf(variable)}</h3>
      ${all.includes("chosen") && html`<button class="quiet" onClick=${() => session.takeBack(variable.name)}>Take back</button>`}
      ${all.includes("implied") && html`<small>Only one value is left</small>`}
    </div>
    <div class="row">
      ${shown.map((index) => html`<${Option} key=${index} variable=${variable} value=${variable.values[index]} status=${all[index]} session=${session} />`)}
      ${shown.length < all.length && html`<button onClick=${() => setOpen(true)}>${count(all.length - shown.length)} more…</button>`}
    </div>
  </div>`;
}
