// A group of questions as a card, or as a step: one is open at a time, and the others show their answers.
import { html } from "../js/ui.js";
import { answerOf } from "./controls.js";

export const Group = ({ title, children }) => html`<div class="card group" part="group">${title && html`<h2>${title}</h2>`}${children}</div>`;

function Answers({ shop, variables }) {
  const { visit, catalogue, text } = shop;
  const answers = variables.map(({ name }) => [name, answerOf(shop, name).value]);
  const told = answers.filter(([name, value]) => value !== undefined && value !== "" && !catalogue.isNone(name, value));
  const isHere = (missing) => variables.some(({ name }) => missing === name || missing.startsWith(`${name}[`));
  return html`<span class="answers">
    ${told.map(([name, value]) => text.choice(name, value)).join(" · ") || text.say("nothingChosen")}
    ${visit.missing.some(isHere) && html` <small class="tag">${text.say("required")}</small>`}
  </span>`;
}

/** The step that closes takes its height with it, so the one that opens may have left the screen. */
const keepInView = (heading) => requestAnimationFrame(() => heading.scrollIntoView({ block: "nearest" }));

function openNext({ target }) {
  const next = target.closest("details").nextElementSibling;
  next.open = true;
  next.firstElementChild.focus({ preventScroll: true });
  keepInView(next.firstElementChild);
}

/** The browser knows which step is open, so any code may open one. */
export function Step({ shop, title, variables, isFirst, isLast, children }) {
  return html`<details class="card group step" part="group" name="step" open=${isFirst}>
    <summary onClick=${({ currentTarget }) => keepInView(currentTarget)}>
      <h2>${title || shop.text.say("ungrouped")}</h2>
      <${Answers} shop=${shop} variables=${variables} />
    </summary>
    ${children}
    ${!isLast && html`<button class="next" part="button" onClick=${openNext}>${shop.text.say("next")}</button>`}
  </details>`;
}
