// The ways to answer one question. Each takes `shop`: the visit, its catalogue and the phrases.
import { own } from "../js/json.js";
import { html, useEffect, useRef, useState } from "../js/ui.js";
import { offers, optionOf, settled } from "./visit.js";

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
function useQuestion({ visit }, name) {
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
  return [extra !== 0 && text.difference(extra), word && text.say(word)].filter(Boolean).join(" · ");
}

function Picture({ address }) {
  const [broken, setBroken] = useState();
  return broken !== address && html`<img src=${address} alt="" loading="lazy" referrerpolicy="no-referrer" onError=${() => setBroken(address)} />`;
}

const Card = ({ label, description, image, note, off, ...input }) => html`
  <label class="option ${input.checked ? "on" : off ? "off" : ""}" part="option">
    ${image && html`<${Picture} address=${image} />`}
    <input ...${input} />
    <span class="text"><span class="name">${label}</span>${description && html` <small>${description}</small>`}${note && html` <small class="note">${note}</small>`}</span>
  </label>`;

export const Frame = ({ shop: { visit, text }, variable, clearable, inner, hint, children }) => html`
  <fieldset class="question" part="question" ref=${inner} data-variable=${variable.name}>
    <legend>${text.title(variable)}</legend>
    ${clearable && html`<button class="link clear" aria-label=${text.say("clearOne", { question: text.title(variable) })}
      onClick=${({ target }) => (target.parentNode.querySelector("input, select").focus(), visit.choose(variable.name))}>${text.say("clear")}</button>`}
    ${(variable.description || hint) && html`<p class="hint">${[text.model(variable.description), hint].filter(Boolean).join(" ")}</p>`}
    ${children}
  </fieldset>`;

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
export function Options({ shop, variable, only = () => true, children }) {
  const { visit, catalogue, text } = shop;
  const [ref, question] = useQuestion(shop, variable.name);
  const answer = answerOf(shop, variable.name);
  const cards = question.options.filter(only).map((option) => {
    const { description, image } = catalogue.about(variable, option.value);
    const checked = option.value === answer.value;
    const onClick = () => (checked && answer.chosen) || visit.choose(variable.name, option.value);
    const note = notes(shop, variable, option, answer);
    return { label: text.value(variable, option.value), description: text.model(description), image, note, checked, onClick, off: option.status !== "offered" };
  });
  const short = cards.every(({ label, description, image }) => label.length <= 7 && !description && !image);
  const menu = () => html`
    <select aria-label=${text.title(variable)} value=${cards.findIndex((card) => card.checked)} onChange=${({ target }) => cards[target.value].onClick()}>
      <option value="-1" disabled>${text.say("choose")}</option>
      ${cards.map(({ label, note }, index) => html`<option value=${index}>${label}${note && ` (${note})`}</option>`)}
    </select>`;
  return html`<${Frame} shop=${shop} variable=${variable} clearable=${answer.chosen} inner=${ref}>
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
    note=${notes(shop, variable, option, { value, chosen })} />`;
}

/** The nearest number of a range, which is the number itself if it is on a step. */
function nearest({ min, max, step }, number) {
  const places = Math.max(...[min, step].map((each) => each.toLocaleString("en", { maximumFractionDigits: 15 }).split(".")[1]?.length ?? 0));
  return Number((min + Math.round((Math.min(max, Math.max(min, number)) - min) / step) * step).toFixed(places));
}

export function Measure({ shop, variable }) {
  const { visit, text } = shop;
  const { name, range } = variable;
  const [ref, question] = useQuestion(shop, name);
  const { value, chosen } = answerOf(shop, name);
  const [draft, setDraft] = useState(null);
  const [fault, setFault] = useState(null);
  const id = `measure-${encodeURIComponent(name)}`;
  useEffect(() => void (fault && (setDraft(null), setFault(null))), [value]);
  function commit({ target }) {
    const number = target.value === "" ? undefined : target.valueAsNumber;
    const close = number === undefined ? undefined : nearest(range, number);
    if (close !== number) {
      const fitting = offers(question, close) ? close : question.ranges.flat().reduce((a, b) => (Math.abs(b - number) < Math.abs(a - number) ? b : a), Infinity);
      setFault(text.say("offRange", { nearest: text.value(variable, fitting) }));
      return;
    }
    setFault(null);
    setDraft(null);
    visit.choose(name, number);
  }
  const spans = question.ranges.slice(0, 6).map(([from, to]) => text.value(variable, from === to ? from : [from, to]));
  const valid = [text.list(question.ranges.length > 6 ? [...spans, "…"] : spans, "disjunction"), range.step !== 1 && text.say("steps", { step: text.number(range.step) })];
  return html`<${Frame} shop=${shop} variable=${variable} clearable=${chosen} inner=${ref}>
    <div class="field">
      <input type="number" aria-label=${text.title(variable)} aria-describedby=${id} aria-invalid=${Boolean(fault)}
        min=${question.ranges[0]?.[0]} max=${question.ranges.at(-1)?.[1]} step=${range.step} value=${draft ?? value ?? ""}
        placeholder=${offers(question, variable.default) ? variable.default : ""} onInput=${({ target }) => setDraft(target.value)} onChange=${commit} />
      ${variable.unit && html`<span>${text.model(variable.unit)}</span>`}
    </div>
    <div id=${id}><p class="hint">${valid.filter(Boolean).join(", ")}</p>${fault && html`<p class="hint fault" role="alert">${fault}</p>`}</div>
  <//>`;
}
