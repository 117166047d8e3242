// Questions that are answered by a click. Each takes `shop`: the visit, its catalogue and the phrases.
import { own } from "../js/json.js";
import { html, useState } from "../js/ui.js";
import { AllMoves, Moves, Surcharge, effectWords, hasSurcharge } from "./effects.js";
import { isOpen, optionOf, settled } from "./forms.js";
import { bare } from "./words.js";

const STATUS_WORDS = { excluded: "excluded", unavailable: "unavailable", over_budget: "overBudget", on_request: "onRequest" };
const MOST_CARDS = 40; // more options than this go into a menu
const ARROWS = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };

/** What a question shows as its answer, and whether that is the visitor's own. */
export function answerOf({ visit: { pending, form, product, missing } }, name) {
  if (pending.has(name)) return { value: pending.get(name).value, chosen: pending.get(name).value !== undefined };
  if (missing.includes(name)) return { value: undefined, chosen: false };
  const question = form.questions.get(name);
  return { value: own(product?.configuration, name) ?? (question && settled(question)), chosen: question?.chosen !== undefined };
}

/** What a click on an option would do, and why it cannot be had or is there unasked. */
function notes({ visit, text }, variable, option, { value, chosen }) {
  const on = option.value === value;
  const effect = on ? {} : visit.effectOf(variable.name, option);
  const usual = !on && !chosen && variable.default === option.value && option.value !== false && "standard";
  const unpriced = effect.price === undefined && !effect.ask && visit.price !== null && "unpriced"; // or it would look free
  const checking = option.status === "on_request" && visit.pending.has(variable.name) && "checking";
  const word = on ? checking || (!chosen && "included") : (STATUS_WORDS[option.status] ?? (unpriced || usual));
  return { effect, remark: word && text.say(word), reason: word };
}

function Picture({ address }) {
  const [broken, setBroken] = useState();
  return broken !== address && html`<img src=${address} alt="" loading="lazy" referrerpolicy="no-referrer" onError=${() => setBroken(address)} />`;
}

function Card({ shop, variable, label, description, image, colour, effect, remark, reason, off, ...input }) {
  const extra = hasSurcharge(shop, effect) && html`<${Surcharge} shop=${shop} effect=${effect} /> `;
  return html`<label class="option ${input.checked ? "on" : off ? "off" : ""}" part="option">
    ${image && html`<${Picture} address=${image} />`}
    <input ...${input} />
    <span class="text">
      ${colour && html`<span class="swatch" style=${{ backgroundColor: colour }} />`}
      <span class="name ${bare(label)}">${label}</span>
      ${description && html` <small class="about">${description}</small>`}
      ${(extra || remark) && html` <small class="note">${extra}${remark && html`<span class=${reason}>${remark}</span>`}</small>`}
      <${Moves} shop=${shop} effect=${effect} near=${variable.name} isBrief=${input.type === "radio"} />
    </span>
  </label>`;
}

/** Moves the keyboard to the first of these questions that is on the page. `from` is any node of the element. */
export function focusQuestion(from, names) {
  const places = [...from.getRootNode().querySelectorAll("[data-variable]")];
  const place = names.map((name) => places.find((each) => each.dataset.variable === name)).find(Boolean);
  place?.closest(".step")?.setAttribute("open", "");
  (place?.querySelector(".option:not(.off) input, select, .field :is(input, textarea)") ?? place)?.focus();
}

export function Frame({ shop: { visit, text }, variable, title = text.title(variable), clearable, hint, children }) {
  const missing = visit.missing.includes(variable.name);
  function clear({ target }) {
    target.parentNode.querySelector("input, select, textarea").focus();
    visit.choose(variable.name);
  }
  return html`<fieldset class="question" part="question" data-variable=${variable.name}>
    <legend>${title}${(missing || (variable.required && !clearable)) && html` <small class="tag">${text.say("required")}</small>`}</legend>
    ${clearable && html`<button class="link clear" aria-label=${text.say("clearOne", { question: text.placed(variable.name, text.title(variable)) })} onClick=${clear}>${text.say("clear")}</button>`}
    ${(variable.description || hint) && html`<p class="hint">${[text.model(variable.description), hint].filter(Boolean).join(" ")}</p>`}
    ${missing && visit.reminding && html`<p class="hint fault" role="alert">${text.say("answerFirst")}</p>`}
    ${children}
  </fieldset>`;
}

/** The arrow keys pass over an option that cannot be had without choosing it. Space then asks why. */
function move(event) {
  if (!ARROWS[event.key]) return;
  event.preventDefault();
  const inputs = [...event.currentTarget.querySelectorAll("input")];
  const next = inputs.at((inputs.indexOf(event.target) + ARROWS[event.key]) % inputs.length);
  next.focus();
  if (!next.closest(".off")) next.click();
}

/** One of several values. `only` leaves some out. */
export function Options({ shop, variable, title, only = () => true, children }) {
  const { visit, catalogue, text } = shop;
  const question = visit.form.questions.get(variable.name);
  const answer = answerOf(shop, variable.name);
  const options = question.options.filter(only);
  const cards = options.map((option) => {
    const { description, image, colour } = catalogue.about(variable, option.value);
    const checked = option.value === answer.value;
    const onClick = () => (checked && answer.chosen) || visit.choose(variable.name, option.value);
    const note = notes(shop, variable, option, answer);
    return { label: text.value(variable, option.value), description: text.model(description), image, colour, ...note, checked, onClick, off: !isOpen(option) };
  });
  const short = cards.every(({ label, description, image }) => label.length <= 8 && !description && !image);
  function entry({ effect, remark, checked }, index) {
    const label = text.answer(variable, options[index].value);
    effect.ask?.();
    return html`<option value=${index}>${[label, ...effectWords(shop, effect, variable.name), !(checked && shop.inRow) && remark].filter(Boolean).join(" · ")}</option>`;
  }
  const menu = () => html`
    <select aria-label=${text.placed(variable.name, text.title(variable))} value=${cards.findIndex((card) => card.checked)} onChange=${({ target }) => cards[target.value].onClick()}>
      <option value="-1" disabled>${text.say("choose")}</option>
      ${cards.map(entry)}
    </select>`;
  return html`<${Frame} shop=${shop} variable=${variable} title=${title} clearable=${answer.chosen}>
    ${(shop.inRow || cards.length > MOST_CARDS) && !cards.some((card) => card.image)
      ? menu()
      : html`<div class="options ${short ? "short" : ""}" onKeyDown=${move}>${cards.map((card) => html`<${Card} shop=${shop} variable=${variable} type="radio" name=${variable.name} ...${card} />`)}</div>
        <${AllMoves} shop=${shop} cards=${cards} near=${variable.name} />`}
    ${children}
  <//>`;
}

/** A tick box. Unticking one's own tick takes it back. Unticking any other, or one of a finished product, says no. */
export function Tick({ shop, variable }) {
  const { visit, catalogue, text } = shop;
  const { name } = variable;
  const option = optionOf(visit.form.questions.get(name), true);
  const { value, chosen } = answerOf(shop, name);
  const { description, image, colour } = catalogue.about(variable, true);
  function toggle() {
    if (value !== true) return visit.choose(name, true);
    const takesBack = chosen && variable.default !== true && !visit.wanted.finish;
    return takesBack ? visit.choose(name) : visit.choose(name, false);
  }
  return html`<${Card} shop=${shop} variable=${variable} type="checkbox" data-variable=${name} checked=${value === true} off=${!isOpen(option)} onClick=${toggle}
    label=${text.title(variable)} description=${text.model(description ?? variable.description)} image=${image} colour=${colour}
    ...${notes(shop, variable, option, { value, chosen })} />`;
}
