// The price, the choices so far or the parts list, and the buttons that act on all of them.
import { html, useRef, useState } from "../js/ui.js";

const Row = ({ name, value, code, amount }) => html`
  <li>
    <span>${name && html`<small>${name} </small>`}<span>${value}</span>${code && html` <small class="code">${code}</small>`}</span>
    ${amount && html` <span class="amount">${amount}</span>`}
  </li>`;

function row({ text }, name, value) {
  const [question, answer] = text.pair(name, value);
  return answer === text.say("yes") ? { value: question } : { name: question, value: answer };
}

/** A feature that only leads to a chosen one says nothing of its own. */
function Choices({ shop }) {
  const { visit, catalogue, text } = shop;
  const leading = new Set([...visit.wishes.choices].flatMap(([name, value]) => (value === false ? [] : catalogue.ancestors(name))));
  const order = new Map(catalogue.asked.map(({ name }, place) => [name, place]));
  const shown = [...visit.wishes.choices].filter(([name]) => !leading.has(name)).sort(([a], [b]) => order.get(a) - order.get(b));
  if (!shown.length) return html`<p class="hint">${text.say("nothingYet")}</p>`;
  return html`<ul>${shown.map(([name, value]) => html`<${Row} key=${name} ...${row(shop, name, value)} />`)}</ul>`;
}

function Parts({ shop }) {
  const { visit: { result }, text } = shop;
  const lines = result.lines.filter((line) => line.value === undefined);
  return html`
    <ul>${result.parts.map(({ variable, value, sku, price }) => html`<${Row} ...${row(shop, variable, value)} code=${sku} amount=${price && text.money(price)} />`)}</ul>
    ${lines.length > 0 && html`<ul>${lines.map((line) => html`<${Row} value=${text.title(line)} amount=${text.money(line.amount)} />`)}</ul>`}
    ${result.skus.length > 0 && html`<p class="hint code">${result.skus.join(", ")}</p>`}`;
}

function Limit({ shop: { visit, catalogue, text } }) {
  const [draft, setDraft] = useState(null);
  async function commit({ target }) {
    await visit.setLimit(target.value === "" ? null : target.valueAsNumber);
    setDraft(null);
  }
  return html`<label class="limit">${text.say("limit")}
    <span class="field">
      <input type="number" min="0" step="any" placeholder=${text.say("noLimit")} value=${draft ?? visit.wishes.limit ?? ""}
        onInput=${({ target }) => setDraft(target.value)} onChange=${commit} />
      ${catalogue.currency && html`<span>${catalogue.currency}</span>`}
    </span>
  </label>`;
}

export function Summary({ shop }) {
  const { visit, catalogue, text } = shop;
  const { result, wishes } = visit;
  const heading = useRef();
  const title = text.say(result ? "parts" : "summary");
  async function finish(prefer) {
    if (!result) await visit.finish(prefer);
    if (!visit.result || !heading.current) return;
    heading.current.focus({ preventScroll: true });
    heading.current.closest("section").scrollIntoView({ block: "nearest" });
  }
  // A button that is disabled would drop the keyboard's place.
  const action = (word, able, act) => html`<button class="link" aria-disabled=${!able} onClick=${() => able && act()}>${text.say(word)}</button>`;
  return html`<div class="side" part="summary">
    <div class="card total" part="total">
      <p role="status">${catalogue.priced && html`<small>${text.say(result ? "total" : "from")} </small><strong>${text.money(visit.detail.price)}</strong>`}</p>
      <button class=${result ? "see" : "primary"} part="button" onClick=${() => finish("default")}>${text.say(result ? "seeParts" : "finish")}</button>
    </div>
    <section class="card summary" aria-label=${title}>
      <h2 tabindex="-1" ref=${heading}>${title}</h2>
      <div class="rows" tabindex="0" role="group" aria-label=${title}><${result ? Parts : Choices} shop=${shop} /></div>
      ${result && html`<slot />`}
      ${catalogue.priced && html`<${Limit} shop=${shop} />`}
      ${!result && html`<p class="hint">${text.say("finishHint")}</p>`}
      ${!result && catalogue.priced && html`<button part="button" onClick=${() => finish("cheapest")}>${text.say("cheapest")}</button>`}
      <div class="actions">
        ${action("undo", visit.history.length > 0, visit.undo)}
        ${action("restart", wishes.choices.size > 0 || wishes.limit !== null || Boolean(wishes.finish), () => visit.open([]))}
      </div>
    </section>
  </div>`;
}
