// Refusals, changes under the visitor, and failures, in the product's own words.
import { html, useLayoutEffect, useRef } from "../js/ui.js";

/** Sentences on why a choice cannot be had. A rule with no message has only an identifier, and is left out. */
function reasons({ catalogue, text }, { variable, value, conflict }) {
  if (!conflict) return [text.say("withdrawn")];
  const others = Object.entries(conflict.choices ?? {}).filter(([name]) => name !== variable);
  const lacking = Object.entries(conflict.unavailable ?? {}).flatMap(([name, values]) => values.map((each) => [name, each]));
  const holds = (each) => each === value || (Array.isArray(each) && each[0] <= value && value <= each[1]);
  const itself = lacking.some(([name, each]) => (name === variable && holds(each)) || (name === value && catalogue.variables.get(name).asked_by === variable));
  if (itself) return [text.say("soldOut")];
  const over = conflict.least_price !== undefined;
  const sentences = [
    !over && others.length > 0 && text.say("clashes", { choices: text.choices(others) }),
    ...new Set((conflict.constraints ?? []).map((rule) => text.model(rule.message))),
    lacking.length > 0 && text.say("needsSoldOut", { choices: text.choices(lacking.slice(0, 6)) }),
    over && text.say("costsAtLeast", { price: text.money(conflict.least_price) }),
  ].filter(Boolean);
  return sentences.length ? sentences : [text.say(value === false ? "always" : "never")];
}

/** The ways out, each as its words and what it does. */
function repairs({ visit, catalogue, text }, { variable, value, limit, conflict, repairs = [], drop: earlier = [] }, word) {
  const { choices } = visit.wishes;
  const given = (drop) => ({ choices: text.choices(drop.filter((name) => choices.has(name)).map((name) => [name, choices.get(name)])) });
  if (limit !== undefined) return repairs.map(({ drop }) => [text.say("giveUpForLimit", given(drop)), () => visit.setLimit(limit, drop)]);
  const choose = (wanted, drop, more) => () => visit.choose(variable, wanted, { drop: [...earlier, ...drop], ...more });
  return [
    ...(conflict?.nearest ?? []).map((near) => [text.say("useNearest", { value: text.value(catalogue.variables.get(variable), near) }), choose(near, [])]),
    ...repairs.filter(({ drop }) => drop.every((name) => choices.has(name))).map(({ drop }) => [text.say(word, given(drop)), choose(value, drop)]),
    ...(conflict?.least_price === undefined ? [] : [[text.say("liftLimit"), choose(value, [], { liftLimit: true })]]),
  ];
}

function headline({ text }, { variable, value, limit }) {
  if (limit !== undefined) return text.say("refusedLimit");
  return value === false ? text.say("refusedNo", { question: text.pair(variable, value)[0] }) : text.say("refused", { choice: text.choice(variable, value) });
}

const buttons = (ways) => ways.map(([words, act]) => html`<button part="button" onClick=${act}>${words}</button>`);

/** The browser keeps the focus inside, closes it on Escape, and gives the focus back. */
export function Refusal({ shop }) {
  const { visit, text } = shop;
  const { refusal } = visit;
  const dialog = useRef();
  useLayoutEffect(() => {
    const element = dialog.current;
    element.showModal();
    return () => element.close();
  }, []);
  const close = () => visit.dismiss("refusal");
  return html`<dialog ref=${dialog} part="dialog" aria-labelledby="refused" aria-describedby="reasons" onCancel=${close}>
    <h2 id="refused">${headline(shop, refusal)}</h2>
    <div id="reasons">${reasons(shop, refusal).map((sentence) => html`<p>${sentence}</p>`)}</div>
    <div class="ways">
      ${buttons(repairs(shop, refusal, "giveUp"))}
      <button class="primary" part="button" autofocus onClick=${close}>${text.say("cancel")}</button>
    </div>
  </dialog>`;
}

function Lost({ shop, entry }) {
  const { visit, catalogue, text } = shop;
  function goThere({ target }) {
    const places = [...target.getRootNode().querySelectorAll("[data-variable]")];
    const place = [entry.variable, ...catalogue.ancestors(entry.variable)].map((name) => places.find((each) => each.dataset.variable === name)).find(Boolean);
    (place?.querySelector(".option:not(.off) input, select, .field input") ?? place)?.focus();
  }
  const another = catalogue.isAsked.has(entry.variable) && entry.value !== true ? [[text.say("chooseAnother"), goThere]] : [];
  return html`<div>
    <p><strong>${text.say("removed", { choice: text.choice(entry.variable, entry.value) })}</strong> ${reasons(shop, entry).join(" ")}</p>
    <div class="actions">${buttons([...repairs(shop, entry, "keepInstead"), ...another])}</div>
  </div>`;
}

export function Notices({ shop }) {
  const { visit, text } = shop;
  const { failure, news } = visit;
  return html`<div class="notices">
    ${failure && html`<div class="notice" part="notice" role="alert">
      <p>${text.say(failure.away ? "away" : "closed")}</p>
      <button part="button" onClick=${() => visit.busy || failure.retry()}>${text.say("retry")}</button>
    </div>`}
    ${news.length > 0 && html`<div class="notice" part="notice" role="alert">
      <div>${news.map((entry) => (entry.word ? html`<p>${text.say(entry.word)}</p>` : html`<${Lost} shop=${shop} entry=${entry} />`))}</div>
      <button part="button" onClick=${() => visit.dismiss("news")}>${text.say("dismiss")}</button>
    </div>`}
  </div>`;
}
