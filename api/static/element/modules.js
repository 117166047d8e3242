// A repeated part: how many copies there are, a card for each, and a bar for each sum that their measures fill.
import { own } from "../js/json.js";
import { html, useRef } from "../js/ui.js";
import { Options, answerOf } from "./controls.js";
import { Moves, Surcharge } from "./effects.js";
import { isOpen, optionOf } from "./forms.js";
import { Readings } from "./outputs.js";

const tidy = (number) => Number(number.toFixed(9)); // 0.1 + 0.2

/** How many copies there are, or while that is open, how many there must be. */
function countOf(shop, part) {
  const { form, product } = shop.visit;
  const { chosen, options = [] } = form.questions.get(part.count);
  const least = options.find(isOpen)?.value;
  return own(product?.configuration, part.count) ?? chosen ?? least ?? part.min;
}

/** Each copy's measure to scale. Those that are still open share what is left. */
function Bar({ shop, sum, count }) {
  const { catalogue, text } = shop;
  const pieces = sum.terms.map((name) => ({ name, copy: catalogue.copyOf(name), size: answerOf(shop, name).value })).filter(({ copy }) => copy.number <= count);
  if (!pieces.length) return null;
  const measure = catalogue.variables.get(pieces[0].name);
  const named = typeof sum.total === "string";
  const total = named ? answerOf(shop, sum.total).value : sum.total;
  const open = pieces.filter(({ size }) => size === undefined).length;
  const used = tidy(pieces.reduce((so, { size = 0 }) => so + size, 0));
  const rest = total === undefined ? 0 : Math.max(0, tidy(total - used));
  const share = (rest || used) / (rest ? open + Number(!sum.exact) : pieces.length - open) || 1;
  const amount = (number) => text.measure(measure, text.number(number));
  const state = total === undefined ? used > 0 && amount(used) : text.say("filled", { used: text.number(used), total: amount(total) });
  return html`<figure class="bar" part="bar">
    <figcaption>
      <span>${text.title(named ? catalogue.variables.get(sum.total) : measure)} <strong>${state}</strong></span>
      ${rest > 0 && html` <span>${text.say("left", { rest: amount(rest) })}</span>`}
    </figcaption>
    <div class="pieces" aria-hidden="true">
      ${pieces.map(({ name, copy, size }) => html`<div key=${name} class="piece ${size === undefined ? "open" : ""}" style=${{ flexGrow: size ?? share }}>
        <b>${copy.number}</b><small>${size === undefined ? "?" : text.number(size)}</small>
      </div>`)}
      ${rest > 0 && !(open && sum.exact) && html`<div class="piece spare" style=${{ flexGrow: open ? share : rest }} />`}
    </div>
  </figure>`;
}

export function Bars({ shop, part }) {
  return shop.catalogue.sumsOf(part).map((sum) => html`<${Bar} shop=${shop} sum=${sum} count=${countOf(shop, part)} />`);
}

/** Moves the keyboard to a copy's card, and opens the step that it is in. `from` is any node of the element. */
export function focusCopy(from, name) {
  const card = [...from.getRootNode().querySelectorAll("[data-copy]")].find((each) => each.dataset.copy === name);
  card?.closest(".step")?.setAttribute("open", "");
  card?.querySelector("h3").focus({ preventScroll: true });
  card?.scrollIntoView({ block: "nearest" });
}

/** `Nodes` draws questions, among which there may be further parts. */
export function Part({ shop, part, Nodes }) {
  const { visit, catalogue, text } = shop;
  const list = useRef();
  const count = countOf(shop, part);
  const inRow = catalogue.isTable(part);
  const numbers = Array.from({ length: count }, (_, place) => place + 1);
  const copyAt = (number) => catalogue.copies.get(part.copies[number - 1].name);
  const nameOf = (number) => text.placed(part.name, text.copyTitle(copyAt(number)));

  /** To add a copy at the end, or remove the last, is the same as a click on that number, where that is offered. */
  function optionFor(order) {
    const option = optionOf(visit.form.questions.get(part.count), order.length);
    return order.every((number, place) => number === (numbers[place] ?? null)) && option?.status === "offered" ? option : undefined;
  }

  const effectOf = (order) => (optionFor(order) ? visit.effectOf(part.count, optionFor(order)) : visit.effectOfShape({ part, order }));
  const idOf = (word, number) => `${word}-${encodeURIComponent(part.name)}-${number}`;

  /** Afterwards the keyboard is on the card with this number, or else on the last thing in the list. */
  async function reshape(order, number) {
    if (visit.reshaping || visit.pending.has(part.count)) return; // the numbers on the page are about to change
    await (optionFor(order) ? visit.choose(part.count, order.length) : visit.reshape({ part, order }));
    if (visit.refusal || visit.failure || visit.unsettled) return;
    const card = list.current?.children[number - 1] ?? list.current?.lastElementChild;
    (card?.querySelector("h3") ?? card)?.focus({ preventScroll: true });
    card?.scrollIntoView({ block: "nearest" });
  }

  function card(number) {
    const copy = copyAt(number);
    const tool = (word, order, next) => html`<span class="tool">
      <button class="link" aria-label=${text.say(`${word}One`, { copy: nameOf(number) })} aria-describedby=${idOf(word, number)} onClick=${() => reshape(order, next)}>${text.say(word)}</button>
      <small id=${idOf(word, number)}>${catalogue.priced && html`<${Surcharge} shop=${shop} effect=${effectOf(order)} />`}</small>
    </span>`;
    const tools = [
      count < part.max && tool("copy", numbers.toSpliced(number, 0, number), number + 1),
      count > part.min && tool("remove", numbers.toSpliced(number - 1, 1), number),
    ];
    return html`<div class="module" part="module" role="group" aria-label=${nameOf(number)} data-copy=${copy.name} key=${number}>
      <div class="head"><h3 tabindex="-1">${text.copyTitle(copy)}</h3>${!inRow && html`<div class="tools">${tools}</div>`}</div>
      <${Nodes} shop=${{ ...shop, inRow }} variables=${catalogue.questionsOf(copy)} />
      <${Readings} shop=${shop} copy=${copy} />
      ${inRow && html`<div class="tools">${tools}</div>`}
    </div>`;
  }

  function adder() {
    const order = [...numbers, null];
    const [words, name] = text.adding(copyAt(count + 1));
    const effect = effectOf(order);
    return html`<button class="add" part="button" key="add" aria-label=${name} aria-describedby=${idOf("add", 0)} onClick=${() => reshape(order, count + 1)}>
      ${words}
      <span id=${idOf("add", 0)} class="effect"><${Surcharge} shop=${shop} effect=${effect} /><${Moves} shop=${shop} effect=${effect} near=${part.count} /></span>
    </button>`;
  }

  const variable = catalogue.variables.get(part.count);
  return html`<div class="part">
    ${part.min < part.max && html`<${Options} shop=${shop} variable=${variable} title=${part.within ? text.title(part) : text.say("howMany")} />`}
    <${Bars} shop=${shop} part=${part} />
    <div class="modules ${inRow ? "table" : ""}" ref=${list}>
      ${numbers.map(card)}
      ${count < part.max && adder()}
    </div>
  </div>`;
}
