// What became of a finished product: the answers that had to change, and the price.
import { own } from "../js/json.js";
import { html } from "../js/ui.js";

const MOST_TOLD = 3; // under the price, where there is little room

/** Each as `{ name, from, to }`. A picked feature is left out, since its question tells the same. */
export function switched(catalogue, before, { configuration }) {
  const entries = [...before].map(([name, from]) => ({ name, from, to: own(configuration, name) ?? from }));
  return entries.filter(({ name, from, to }) => from !== to && catalogue.isAsked.has(name) && !catalogue.variables.get(name).asked_by);
}

/** As `switched`, and also what is gone, with no `to`, and what is new, with no `from`. */
export function differences(catalogue, before, result) {
  const gone = [...before].filter(([name, value]) => !catalogue.isNone(name, value) && (own(result.configuration, name) ?? null) === null);
  const added = result.parts.filter(({ variable }) => catalogue.isAsked.has(variable) && !before.has(variable) && !catalogue.variables.get(variable).text);
  return [
    ...switched(catalogue, before, result),
    ...gone.map(([name, from]) => ({ name, from })),
    ...added.map(({ variable, value }) => ({ name: variable, to: value })),
  ];
}

function sentence({ catalogue, text }, { name, from, to }) {
  if (from === undefined || catalogue.isNone(name, from)) return text.say("added", { choice: text.choice(name, to) });
  if (to === undefined || catalogue.isNone(name, to)) return text.say("gone", { choice: text.choice(name, from) });
  const variable = catalogue.variables.get(name);
  return text.say("switched", { question: text.placed(name, text.subject(variable)), from: text.answer(variable, from), to: text.answer(variable, to) });
}

/** A browser would break a line between a sign and its currency. */
function priceSentence(text, was, now) {
  const sentence = text.say("priceMoved", { was: text.money(was), now: text.money(now) });
  const difference = html`<span class="amount">${text.difference(now - was)}</span>`;
  return sentence.split(/(\{difference\})/).map((piece) => (piece === "{difference}" ? difference : piece));
}

/** `was` is the price before, if it can be compared with `now`. */
export function Changes({ shop, changes: { entries, was, now }, most = Infinity }) {
  const { catalogue, text } = shop;
  const gravestFirst = entries.toSorted((one, other) => catalogue.mildness(one.name) - catalogue.mildness(other.name));
  const moved = was !== undefined && was !== null && now !== null && was !== now;
  return html`
    ${entries.length > 0 && html`<ul class="changes">
      ${gravestFirst.slice(0, most).map((entry) => html`<li>${sentence(shop, entry)}</li>`)}
      ${entries.length > most && html`<li>${text.andMore(entries.length - most)}</li>`}
    </ul>`}
    ${moved && html`<p>${priceSentence(text, was, now)}</p>`}`;
}

/** What the visitor's last step changed besides. The region is always there, so that a screen reader hears it. */
export function SideEffects({ shop, shop: { visit, text } }) {
  return html`<div class="effects" part="changes" aria-live="polite">
    ${visit.effects && html`<strong>${text.say("alsoChanged")}</strong><${Changes} shop=${shop} changes=${visit.effects} most=${MOST_TOLD} />`}
  </div>`;
}
