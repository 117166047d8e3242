// Refusals, changes under the visitor, and failures, in the product's own words.
import { html, useLayoutEffect, useRef } from "../js/ui.js";
import { Changes } from "./changes.js";
import { focusQuestion } from "./controls.js";

/** Why the service cannot read a text. Its length was checked before it was sent. */
function badText({ text }, { characters }) {
  return [text.say("badCharacter"), characters && text.say("allowed", { characters })].filter(Boolean);
}

function brokenLimits({ catalogue, text }, { limits = {}, nearest_outputs = {} }, isNew) {
  const outputs = catalogue.outputs.filter(({ name }) => Object.hasOwn(limits, name));
  const named = outputs.map((output) => text.say("limitOf", { output: text.title(output), limit: text.limit(output, limits[output.name]) }));
  const nearest = outputs.filter(({ name }) => Object.hasOwn(nearest_outputs, name));
  return [
    !isNew && named.length > 0 && text.say("breaksLimit", { limits: text.list(named) }),
    ...nearest.map((output) => text.say("comesTo", { value: text.reading(output, { value: nearest_outputs[output.name] }) })),
  ];
}

/** Sentences on why a choice cannot be had. A rule with no message has only an identifier, and is left out. */
function reasons(shop, { variable, value, conflict, limits, fitting = [] }) {
  const { catalogue, text } = shop;
  const free = catalogue.variables.get(variable)?.text;
  if (!conflict) return free && shop.visit.refusal ? badText(shop, free) : [text.say("withdrawn")];
  const others = Object.entries(conflict.choices ?? {}).filter(([name]) => name !== variable);
  const lacking = Object.entries(conflict.unavailable ?? {}).flatMap(([name, values]) => values.map((each) => [name, each]));
  const holds = (each) => each === value || (Array.isArray(each) && each[0] <= value && value <= each[1]);
  const itself = lacking.some(([name, each]) => (name === variable && holds(each)) || (name === value && catalogue.variables.get(name).asked_by === variable));
  if (itself) return [text.say("soldOut")];
  const over = conflict.least_price !== undefined;
  const lacksSku = !lacking.length && conflict.unavailable_skus?.length > 0;
  const isVariant = lacksSku && !over && !conflict.limits && !conflict.constraints?.length;
  if (isVariant && !others.length) return [text.say("soldOut")];
  const facts = others.map(([name]) => name).filter(catalogue.isFact);
  const sentences = [
    !over && others.length > 0 && text.say(isVariant ? "soldOutWith" : "clashes", { choices: text.choices(others) }),
    ...new Set((conflict.constraints ?? []).map((rule) => text.model(rule.message))),
    lacking.length > 0 && text.say("needsSoldOut", { choices: text.choices(lacking.slice(0, 6)) }),
    lacksSku && !isVariant && text.say("needsSoldOutPart"),
    over && text.say("costsAtLeast", { price: text.money(conflict.least_price) }),
    ...brokenLimits(shop, conflict, limits !== undefined),
    conflict.nearest_lengths?.length > 0 && text.say("fitsLength", { length: text.list(conflict.nearest_lengths.map(text.number), "disjunction") }),
    facts.length > 0 && text.say("factStays", { question: text.questions(facts) }),
    ...fitting.map(([name, nearest]) => text.say("factWouldFit", { choice: text.choice(name, nearest) })),
  ].filter(Boolean);
  return sentences.length ? sentences : [text.say(value === false ? "always" : "never")];
}

/** The ways out, each as its words and what it does. */
function repairs({ visit, catalogue, text }, refusal, word) {
  const { variable, value, limits, conflict, drop: earlier = [], choices = visit.wanted.choices, shape } = refusal;
  const repairs = (refusal.repairs ?? []).filter(({ drop }) => !drop.some(catalogue.isFact));
  const given = (drop) => ({ choices: text.choices(drop.filter((name) => choices.has(name)).map((name) => [name, choices.get(name)])) });
  if (limits) return repairs.map(({ drop }) => [text.say("giveUpForLimit", given(drop)), () => visit.setLimits(limits, drop)]);
  function choose(wanted, drop, lift = {}) {
    const terms = { drop: [...earlier, ...drop], lift };
    return () => (shape && wanted === value ? visit.reshape(shape, terms) : visit.choose(variable, wanted, terms));
  }
  const others = Object.entries(visit.wanted.limits).filter(([name]) => !Object.hasOwn(conflict?.limits ?? {}, name));
  return [
    ...(conflict?.nearest ?? []).map((near) => [text.say("useNearest", { value: text.value(catalogue.variables.get(variable), near) }), choose(near, [])]),
    ...repairs.filter(({ drop }) => drop.every((name) => choices.has(name))).map(({ drop }) => [text.say(word, given(drop)), choose(value, drop)]),
    ...(conflict?.least_price === undefined ? [] : [[text.say("liftLimit"), choose(value, [], { maxPrice: null })]]),
    ...(conflict?.limits === undefined ? [] : [[text.say("liftLimits"), choose(value, [], { limits: Object.fromEntries(others) })]]),
  ];
}

function headline({ text }, { variable, value, limits }) {
  if (limits) return text.say("maxPrice" in limits ? "refusedLimit" : "refusedLimits");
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
  const { catalogue, text } = shop;
  const goThere = ({ target }) => focusQuestion(target, [entry.variable, ...catalogue.ancestors(entry.variable)]);
  const another = catalogue.isAsked.has(entry.variable) && entry.value !== true ? [[text.say("chooseAnother"), goThere]] : [];
  return html`<div>
    <p><strong>${text.say("removed", { choice: text.choice(entry.variable, entry.value) })}</strong> ${reasons(shop, entry).join(" ")}</p>
    <div class="actions">${buttons([...repairs(shop, entry, "keepInstead"), ...another])}</div>
  </div>`;
}

function News({ shop, shop: { text }, entry }) {
  if (entry.changes) return html`<div><${Changes} shop=${shop} changes=${entry.changes} /></div>`;
  if (entry.word) return html`<p>${text.say(entry.word, { choices: text.choices(entry.choices ?? []), questions: text.questions(entry.questions ?? []) })}</p>`;
  return html`<${Lost} shop=${shop} entry=${entry} />`;
}

export function Notices({ shop }) {
  const { visit, text } = shop;
  const { failure, news } = visit;
  return html`<div class="notices">
    ${failure && html`<div class="notice" part="notice" role="alert">
      <p>${text.say(failure.away ? "away" : "closed")}</p>
      <button part="button" onClick=${() => visit.busy || failure.retry()}>${text.say("retry")}</button>
    </div>`}
    ${!failure && visit.form?.offline_seconds !== undefined && html`<div class="notice" part="notice" role="status"><p>${text.say("offline")}</p></div>`}
    ${news.length > 0 && html`<div class="notice" part="notice" role="alert">
      <div>${news.map((entry) => html`<${News} shop=${shop} entry=${entry} />`)}</div>
      <button part="button" onClick=${() => visit.dismiss("news")}>${text.say("dismiss")}</button>
    </div>`}
  </div>`;
}
