// What a click would do, told before it is made: its surcharge, and the other answers that it moves.
import { html, useEffect, useRef } from "../js/ui.js";
import { bare } from "./words.js";

const MOST_TOLD = 2;

function surcharge({ visit, text }, { price }) {
  const extra = price === undefined || price === null ? 0 : Number((price - visit.price).toFixed(6));
  return extra !== 0 && text.difference(extra);
}

/**
 * The changes that are worth telling beside the question `near`, with those that a buyer minds most first, and among
 * equals those of its own copy. A picked feature is left out, since its question tells the same. So are the measures
 * that another number of copies must share out anew.
 */
function worthTelling(catalogue, changes, near) {
  const shared = catalogue.parts.has(near) ? catalogue.sumsOf(catalogue.parts.get(near)).flatMap((sum) => sum.terms) : [];
  const told = changes.filter(([name, to]) => to !== null && catalogue.isAsked.has(name) && !catalogue.variables.get(name).asked_by && !shared.includes(name));
  const isFar = ([name]) => Number(catalogue.copyOf(name) !== catalogue.copyOf(near));
  return told.toSorted((one, other) => catalogue.mildness(one[0]) - catalogue.mildness(other[0]) || isFar(one) - isFar(other));
}

/** Within a copy, `near` spares its own questions its name. */
function moveSentence({ visit, catalogue, text }, [name, to], near) {
  const variable = catalogue.variables.get(name);
  const title = text.subject(variable).replace(/^.*\?$/, (asked) => text.say("quoted", { text: asked })); // “What is it?” becomes …
  const question = catalogue.copyOf(name) === catalogue.copyOf(near) ? title : text.placed(name, title);
  if (variable.text) return text.say(visit.wanted.wishes.get(name) ? "alsoMoves" : "alsoNeeds", { question });
  return text.say("becomes", { question, value: text.answer(variable, to) });
}

/** How many of the changes an option's card has room for. One that names another copy is long. */
function roomFor(catalogue, told, near) {
  const isLong = told.length > MOST_TOLD || told.some(([name]) => catalogue.copyOf(name) && catalogue.copyOf(name) !== catalogue.copyOf(near));
  const isSecondGrave = told.length > 1 && catalogue.mildness(told[1][0]) === 0;
  return isLong && !isSecondGrave ? 1 : MOST_TOLD;
}

function moves(shop, { changes = [] }, near, isBrief = false) {
  const told = worthTelling(shop.catalogue, changes, near);
  const named = isBrief ? told.slice(0, roomFor(shop.catalogue, told, near)) : told;
  const sentences = named.map((change) => moveSentence(shop, change, near));
  const more = told.length > named.length ? [shop.text.andMore(told.length - named.length)] : [];
  return [...sentences, ...more].join("; ");
}

/** In words, for a menu. */
export const effectWords = (shop, effect, near) => [surcharge(shop, effect), moves(shop, effect, near)];

/** Holds the place of an effect that takes a call of its own, and asks for it once it is in view. */
function Awaited({ round, ask }) {
  const place = useRef();
  useEffect(() => {
    const observer = new IntersectionObserver((entries) => entries.some((entry) => entry.isIntersecting) && ask());
    observer.observe(place.current);
    return () => observer.disconnect();
  }, [round]);
  return html`<span class="awaited" ref=${place} aria-hidden="true">…</span>`;
}

export function Surcharge({ shop, effect }) {
  if (effect.ask) return html`<${Awaited} key=${effect.key} round=${shop.visit.previews.round} ask=${effect.ask} />`;
  const extra = surcharge(shop, effect);
  return extra && html`<span class="extra">${extra}</span>`;
}

/** If it `isBrief`, its question must also have `AllMoves`. */
export function Moves({ shop, effect, near, isBrief }) {
  const words = moves(shop, effect, near, isBrief);
  const whole = moves(shop, effect, near);
  return Boolean(words) && html` <small class="moves" title=${whole === words ? undefined : whole}>${words}</small>`;
}

/** Under a question: every change of the options whose cards have no room for them all. */
export function AllMoves({ shop, cards, near }) {
  const { catalogue, text } = shop;
  const options = cards.map(({ label, effect }) => ({ label, told: worthTelling(catalogue, effect.changes ?? [], near) }));
  const cut = options.filter(({ told }) => told.length > roomFor(catalogue, told, near));
  return cut.length > 0 && html`<details class="all-moves">
    <summary>${text.say("allChanges")}</summary>
    <dl>${cut.map(({ label, told }) => html`
      <div>
        <dt class=${bare(label)}>${label}</dt>
        ${told.map((change) => html`<dd>${moveSentence(shop, change, near)}</dd>`)}
      </div>`)}
    </dl>
  </details>`;
}

export const hasSurcharge = (shop, effect) => Boolean(effect.ask || surcharge(shop, effect));
