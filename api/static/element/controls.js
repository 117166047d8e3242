// Questions that are answered by a click. Each takes `shop`: the visit, its catalogue and the phrases.
import { own } from "../js/json.js";
import { html, useEffect, useRef, useState } from "../js/ui.js";
import { optionOf, settled } from "./forms.js";
import { bare } from "./words.js";

const STATUS_WORDS = { excluded: "excluded", unavailable: "unavailable", over_budget: "overBudget" };
const MOST_CARDS = 40; // more options than this go into a menu
const ARROWS = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };

/** What a question shows as its answer, and whether that is the visitor's own. */
export function answerOf({ visit: { pending, form, result } }, name) {
  if (pending.has(name)) return { value: pending.get(name).value, chosen: pending.get(name).value !== undefined };
  const question = form.questions.get(name);
  return { value: (question && settled(question)) ?? own(result?.configuration, name) ?? undefined, chosen: question?.chosen !== undefined };
}

/**
 * The form judges a question by all other choices, so a chosen handle would rule out a fixed window. While a
 * question with such dependents is in view, what it excludes is judged again without them.
 */
export function useQuestion({ visit }, name) {
  const [ref, last] = [useRef(), useRef()];
  const [, redraw] = useState();
  const question = visit.form.questions.get(name);
  const blocked = visit.dependents(name).length > 0;
  if (!blocked) last.current = question;
  useEffect(() => {
    if (!blocked) return undefined;
    let wanted = true;
    const observer = new IntersectionObserver(async (entries) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      observer.disconnect();
      const found = await visit.unblocked(name).catch(() => null); // a click is judged by the service anyway
      if (wanted && found) redraw((last.current = found));
    }, { rootMargin: "200px" });
    observer.observe(ref.current);
    return () => {
      wanted = false;
      observer.disconnect();
    };
  }, [blocked, visit.form.tag]);
  const again = (option) => (option.status === "excluded" ? (optionOf(last.current, option.value) ?? { value: option.value, status: "offered" }) : option);
  return [ref, blocked ? { ...question, options: question.options?.map(again), ranges: last.current?.ranges ?? question.ranges } : question];
}

/** What an option adds to the least total with the present answer, and why it cannot be had or is there unasked. */
function notes({ visit: { form }, text }, variable, option, { value, chosen }) {
  const on = option.value === value;
  const present = optionOf(form.questions.get(variable.name), value)?.from ?? form.price?.from;
  const extra = on || option.from === undefined ? 0 : Number((option.from - present).toFixed(6));
  const usual = !on && !chosen && variable.default === option.value && option.value !== false && "standard";
  const word = on ? !chosen && "included" : (STATUS_WORDS[option.status] ?? usual);
  return { extra: extra !== 0 && text.difference(extra), remark: word && text.say(word) };
}

function Picture({ address }) {
  const [broken, setBroken] = useState();
  return broken !== address && html`<img src=${address} alt="" loading="lazy" referrerpolicy="no-referrer" onError=${() => setBroken(address)} />`;
}

const Card = ({ label, description, image, extra, remark, off, ...input }) => html`
  <label class="option ${input.checked ? "on" : off ? "off" : ""}" part="option">
    ${image && html`<${Picture} address=${image} />`}
    <input ...${input} />
    <span class="text">
      <span class="name ${bare(label)}">${label}</span>
      ${description && html` <small>${description}</small>`}
      ${(extra || remark) && html` <small class="note">${extra && html`<span class="extra">${extra}</span> `}${remark && html`<span class="remark">${remark}</span>`}</small>`}
    </span>
  </label>`;

/** Moves the keyboard to the first of these questions that is on the page. `from` is any node of the element. */
export function focusQuestion(from, names) {
  const places = [...from.getRootNode().querySelectorAll("[data-variable]")];
  const place = names.map((name) => places.find((each) => each.dataset.variable === name)).find(Boolean);
  (place?.querySelector(".option:not(.off) input, select, .field input") ?? place)?.focus();
}

export function Frame({ shop: { visit, text }, variable, title = text.title(variable), clearable, inner, hint, children }) {
  const missing = visit.missing.includes(variable.name);
  function clear({ target }) {
    target.parentNode.querySelector("input, select").focus();
    visit.choose(variable.name);
  }
  return html`<fieldset class="question" part="question" ref=${inner} data-variable=${variable.name}>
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
  const [ref, question] = useQuestion(shop, variable.name);
  const answer = answerOf(shop, variable.name);
  const cards = question.options.filter(only).map((option) => {
    const { description, image } = catalogue.about(variable, option.value);
    const checked = option.value === answer.value;
    const onClick = () => (checked && answer.chosen) || visit.choose(variable.name, option.value);
    const note = notes(shop, variable, option, answer);
    return { label: text.value(variable, option.value), description: text.model(description), image, ...note, checked, onClick, off: option.status !== "offered" };
  });
  const short = cards.every(({ label, description, image }) => label.length <= 8 && !description && !image);
  const menu = () => html`
    <select aria-label=${text.title(variable)} value=${cards.findIndex((card) => card.checked)} onChange=${({ target }) => cards[target.value].onClick()}>
      <option value="-1" disabled>${text.say("choose")}</option>
      ${cards.map(({ label, extra, remark }, index) => html`<option value=${index}>${[label, extra, remark].filter(Boolean).join(" · ")}</option>`)}
    </select>`;
  return html`<${Frame} shop=${shop} variable=${variable} title=${title} clearable=${answer.chosen} inner=${ref}>
    ${cards.length > MOST_CARDS && !cards.some((card) => card.image)
      ? menu()
      : html`<div class="options ${short ? "short" : ""}" onKeyDown=${move}>${cards.map((card) => html`<${Card} type="radio" name=${variable.name} ...${card} />`)}</div>`}
    ${children}
  <//>`;
}

/** A tick box. Unticking one's own tick takes it back, and unticking any other says no. */
export function Tick({ shop, variable }) {
  const { visit, catalogue, text } = shop;
  const { name } = variable;
  const option = optionOf(visit.form.questions.get(name), true);
  const { value, chosen } = answerOf(shop, name);
  const { description, image } = catalogue.about(variable, true);
  const toggle = () => visit.choose(name, value !== true ? true : chosen && variable.default !== true ? undefined : false);
  return html`<${Card} type="checkbox" data-variable=${name} checked=${value === true} off=${option.status !== "offered"} onClick=${toggle}
    label=${text.title(variable)} description=${text.model(description ?? variable.description)} image=${image}
    ...${notes(shop, variable, option, { value, chosen })} />`;
}
