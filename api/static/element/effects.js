// What a click would do, told before it is made: its surcharge, and the other answers that it moves.
import { html, useEffect, useRef } from "../js/ui.js";

const MOST_TOLD = 2;

function surcharge({ visit, text }, { price }) {
  const extra = price === undefined || price === null ? 0 : Number((price - visit.price).toFixed(6));
  return extra !== 0 && text.difference(extra);
}

/**
 * The changes that are worth telling beside the question `near`, with those of its own copy first. A picked feature is
 * left out, since its question tells the same. So are the measures that another number of copies must share out anew.
 */
function worthTelling(catalogue, changes, near) {
  const shared = catalogue.parts.has(near) ? catalogue.sumsOf(catalogue.parts.get(near)).flatMap((sum) => sum.terms) : [];
  const told = changes.filter(([name, to]) => to !== null && catalogue.isAsked.has(name) && !catalogue.variables.get(name).asked_by && !shared.includes(name));
  const isFar = ([name]) => Number(catalogue.copyOf(name) !== catalogue.copyOf(near));
  return told.toSorted((one, other) => isFar(one) - isFar(other));
}

/** Within a copy, `near` spares its own questions its name. */
function moves({ visit, catalogue, text }, { changes = [] }, near) {
  const told = worthTelling(catalogue, changes, near);
  const isLong = told.length > MOST_TOLD || told.some(([name]) => catalogue.copyOf(name) && catalogue.copyOf(name) !== catalogue.copyOf(near));
  const sentences = told.slice(0, isLong ? 1 : MOST_TOLD).map(([name, to]) => {
    const variable = catalogue.variables.get(name);
    const title = text.title(variable).replace(/^.*\?$/, (asked) => text.say("quoted", { text: asked })); // “What is it?” becomes …
    const question = catalogue.copyOf(name) === catalogue.copyOf(near) ? title : text.placed(name, title);
    if (variable.text) return text.say(visit.wanted.wishes.get(name) ? "alsoMoves" : "alsoNeeds", { question });
    return text.say("becomes", { question, value: text.value(variable, to) });
  });
  const more = told.length > sentences.length && ` ${text.say("andMore", { count: told.length - sentences.length })}`;
  return sentences.length > 0 && sentences.join(", ") + (more || "");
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

export function Moves({ shop, effect, near }) {
  const words = moves(shop, effect, near);
  return words && html` <small class="moves">${words}</small>`;
}

export const hasSurcharge = (shop, effect) => Boolean(effect.ask || surcharge(shop, effect));
