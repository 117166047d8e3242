// Why a value is impossible, and what to give up to have it anyway.
import { own } from "../format.js";
import { Choices, Dialog, Rules } from "../parts.js";
import { html } from "../ui.js";
import { titleOf, wordFor } from "./words.js";

export function Clash({ session, variables }) {
  const { variable, value, choices, constraints, repairs } = session.clash;
  const words = (name, chosen) => [titleOf(variables.get(name)), wordFor(variables.get(name), chosen)];
  const others = Object.entries(choices).filter(([name]) => name !== variable);
  const [title, wanted] = words(variable, value);
  const repair = ({ drop }) => html`
    <button class="repair" onClick=${() => session.choose(variable, value, drop)}>
      Take back <${Choices} pairs=${drop.map((name) => words(name, own(session.view.choices, name)))} />
    </button>`;
  return html`<${Dialog} title="${title}: “${wanted}” is not possible" closer="Keep my choices" onClose=${session.dismiss}>
    ${others.length
      ? html`<p>It cannot go together with <${Choices} pairs=${others.map((pair) => words(...pair))} /></p>`
      : html`<p>No valid configuration has this value.</p>`}
    <${Rules} constraints=${constraints} />
    ${repairs.length > 0 && html`<div class="stack tight"><h3>To have it anyway</h3>${repairs.map(repair)}</div>`}
  <//>`;
}
