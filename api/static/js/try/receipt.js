// The choices so far, their price, and the ways to finish.
import { count, money } from "../format.js";
import { html } from "../ui.js";
import { titleOf, wordFor } from "./words.js";

function routing({ routed, bfr, matching_bfrs }) {
  if (routed === "on_demand") return "Served by a BFR that a worker built for these choices.";
  return bfr && `Served by stored BFR ${bfr}${matching_bfrs > 1 ? `, the best of ${count(matching_bfrs)} that match` : ""}.`;
}

export function Receipt({ session, variables }) {
  const { choices, price, state } = session.view;
  const line = ([name, value]) => html`<li class="row spread">
    <span class="muted">${titleOf(variables.get(name))}</span><span>${wordFor(variables.get(name), value)}</span>
  </li>`;
  return html`<section class="card stack receipt" aria-label="Your choices">
    <div class="row spread"><h2>Your choices</h2><small role="status">${session.busy ? "Checking…" : `${Object.keys(choices).length} made`}</small></div>
    ${Object.keys(choices).length > 0 && html`<ul>${Object.entries(choices).map(line)}</ul>`}
    ${price !== null && html`<div class="row spread">
      <span>${state === "complete" ? "Price" : "Price so far"}</span><strong class="price" aria-live="polite">${money(price)}</strong>
    </div>`}
    <div class="stack tight">
      <button class=${state === "complete" ? "" : "primary"} onClick=${() => session.finish("default")}>Finish with defaults</button>
      ${price !== null && html`<button onClick=${() => session.finish("cheapest")}>Finish as cheaply as possible</button>`}
    </div>
    <div class="row">
      <button disabled=${!session.canUndo} onClick=${() => session.undo()}>Undo</button>
      <button onClick=${() => session.restart()}>Start over</button>
    </div>
    <small>${routing(session.view)}</small>
  </section>`;
}
