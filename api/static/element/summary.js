// The price, the choices so far or the parts list, and the buttons that act on all of them. On paper it is the quote.
import { html, useRef, useState } from "../js/ui.js";
import { SideEffects } from "./changes.js";
import { focusQuestion } from "./controls.js";
import { Drawing } from "./drawing.js";
import { Bars } from "./modules.js";
import { Limits, Readings } from "./outputs.js";
import { Choices, Parts } from "./parts.js";

function Price({ shop: { visit, catalogue, text } }) {
  const { price, net } = visit.detail;
  return html`<div class="price" role="status">
    <p>${catalogue.priced && html`<small>${text.say(visit.result ? "total" : visit.product ? "soFar" : "from")} </small><strong>${text.money(price)}</strong>`}</p>
    ${net !== null && html`<small class="net">${text.say("beforeTax", { price: text.money(net) })}</small>`}
  </div>`;
}

/** Under the price: the answers that are lacking, and a step that no worker has judged. */
function Open({ shop: { visit, text } }) {
  const { missing, unsettled } = visit;
  return html`
    ${visit.product && missing.length > 0 && html`<p class="lacking">${text.say("lacking", { questions: text.questions(missing) })}</p>`}
    ${unsettled && html`<p class="lacking fault" role="alert">${text.say("unsettled")} <button class="link" onClick=${unsettled.retry}>${text.say("retry")}</button></p>`}`;
}

/** Where the page may not use the clipboard, the link is shown for the visitor to copy. */
function Share({ shop: { visit, text, link } }) {
  const [made, setMade] = useState(null);
  async function copy() {
    const { wanted } = visit;
    const address = await link();
    const isCopied = await navigator.clipboard?.writeText(address).then(() => true, () => false);
    setMade({ wanted, address, isCopied });
  }
  const { address, isCopied } = made?.wanted === visit.wanted ? made : {};
  return html`<button class="link" onClick=${copy}>${text.say("copyLink")}</button>
    <span class="shared" role="status">${address && (isCopied
      ? html`<small>${text.say("linkCopied")}</small>`
      : html`<span class="field"><input readonly aria-label=${text.say("link")} value=${address} onFocus=${({ target }) => target.select()} /></span>`)}</span>`;
}

export function Summary({ shop }) {
  const { visit, catalogue, text } = shop;
  const { result } = visit;
  const heading = useRef();
  const title = text.say(result ? "parts" : "summary");
  async function finish(prefer) {
    if (!result) await visit.finish(prefer);
    if (!heading.current) return;
    if (visit.result) {
      heading.current.focus({ preventScroll: true });
      heading.current.closest("section").scrollIntoView({ block: "nearest" });
    } else {
      focusQuestion(heading.current, visit.missing);
    }
  }
  // A button that is disabled would drop the keyboard's place.
  const action = (word, able, act) => html`<button class="link" aria-disabled=${!able} onClick=${() => able && act()}>${text.say(word)}</button>`;
  return html`<div class="side" part="summary">
    <div class="on-paper letterhead">
      <h2>${text.say("quote")}</h2>
      <p class="hint">${text.say("quoteMade", { date: text.today(), version: visit.form.version })}</p>
    </div>
    <${Drawing} shop=${shop} />
    <div class="card total" part="total">
      <${Price} shop=${shop} />
      <button class=${result ? "see" : "primary"} part="button" onClick=${() => finish("default")}>${text.say(result ? "seeParts" : "finish")}</button>
      <${Open} shop=${shop} />
      <${SideEffects} shop=${shop} />
    </div>
    <section class="card summary" aria-label=${title}>
      <${Readings} shop=${shop} />
      ${result && !result.drawing && html`<div class="on-paper">${[...catalogue.parts.values()].map((part) => !part.within && html`<${Bars} shop=${shop} part=${part} />`)}</div>`}
      <h2 tabindex="-1" ref=${heading}>${title}</h2>
      <div class="rows" tabindex="0" role="group" aria-label=${title}><${result ? Parts : Choices} shop=${shop} /></div>
      ${result && html`<slot />`}
      <${Limits} shop=${shop} />
      ${!visit.product && html`<p class="hint">${text.say("finishHint")}</p>`}
      ${!visit.product && catalogue.priced && html`<button part="button" onClick=${() => finish("cheapest")}>${text.say("cheapest")}</button>`}
      <div class="actions">
        ${action("undo", visit.history.length > 0, visit.undo)}
        ${action("restart", visit.touched, () => visit.open({}))}
        ${result && action("print", true, () => print())}
        ${shop.share && html`<${Share} shop=${shop} />`}
      </div>
    </section>
  </div>`;
}
