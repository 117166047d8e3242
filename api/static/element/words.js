// All that the element says. A shop replaces any of it through `words`.
import { own } from "../js/json.js";

export const WORDS = {
  loading: "Loading…",
  yes: "Yes",
  no: "No",
  none: "None",
  choose: "Choose…",
  clear: "Clear",
  clearOne: "Clear {question}",
  more: "Show more questions",
  included: "Chosen for you",
  standard: "Standard",
  excluded: "Does not fit",
  unavailable: "Out of stock",
  overBudget: "Over your limit",
  interval: "{from} to {to}",
  steps: "in steps of {step}",
  offRange: "That number is not offered. The nearest is {nearest}.",
  pickAtMost: "Choose up to {max}.",
  pickBetween: "Choose {min} to {max}.",
  pickExactly: "Choose {max}.",
  summary: "Your choices",
  nothingYet: "Start with any question. Whatever you can choose can be made.",
  from: "From",
  total: "Total",
  limit: "Price limit",
  noLimit: "No limit",
  undo: "Undo",
  restart: "Start again",
  finish: "Finish",
  finishHint: "Finish fills in what you left open.",
  cheapest: "Finish at the lowest price",
  parts: "Parts list",
  seeParts: "See the parts",
  choice: "{question}: {value}",
  refused: "{choice} is not possible",
  refusedNo: "{question} cannot be left out",
  refusedLimit: "That limit is too low",
  clashes: "It does not go with {choices}.",
  never: "It cannot be had in any combination.",
  always: "It is always part of this product.",
  soldOut: "It is out of stock.",
  needsSoldOut: "Out of stock: {choices}.",
  costsAtLeast: "That comes to at least {price}.",
  withdrawn: "It is no longer offered.",
  useNearest: "Use {value}",
  giveUp: "Choose it, and give up {choices}",
  giveUpForLimit: "Set it, and give up {choices}",
  liftLimit: "Choose it, and remove the price limit",
  cancel: "Keep my choices",
  removed: "We had to remove {choice}.",
  keepInstead: "Keep it, and give up {choices}",
  chooseAnother: "Choose another",
  limitLifted: "Nothing is within your price limit any more, so we removed it.",
  updated: "This product has been updated. Please check your choices and the price.",
  refilled: "Availability has changed. Please check the parts list and the price.",
  dismiss: "OK",
  away: "We cannot reach the shop just now. Your choices are kept.",
  closed: "This product cannot be configured at the moment.",
  retry: "Try again",
};

function known(locale) {
  try {
    return Intl.getCanonicalLocales(locale || []);
  } catch {
    return [];
  }
}

/** Words, numbers and names as one shop has them. `catalogue` is missing until the product is loaded. */
export function phrases(words, language, catalogue) {
  const locale = known(language);
  const currency = catalogue?.currency ? { style: "currency", currency: catalogue.currency } : { minimumFractionDigits: 2, maximumFractionDigits: 6 };
  const format = (options) => new Intl.NumberFormat(locale, options).format;
  const number = format({ maximumFractionDigits: 15 });
  const bare = format({ maximumFractionDigits: 15, useGrouping: false });
  const say = (key, values) => String(own(words, key) ?? WORDS[key]).replace(/\{(\w+)\}/g, (whole, name) => own(values, name) ?? whole);
  const model = (text) => text && String(own(words?.model, text) ?? text);
  const readable = (name) => (/^[a-z][a-z0-9_ ]*$/.test(name) ? name[0].toUpperCase() + name.slice(1).replaceAll("_", " ") : name);
  const list = (items, type) => new Intl.ListFormat(locale, { type }).format(items);
  const find = (name) => catalogue.variables.get(name) ?? { name };
  const title = ({ name, label, member_of }) => model(label ?? readable(member_of ? name.slice(member_of.length + 1, -1) : name));
  const measure = ({ unit }, text) => (unit ? `${text}\u00a0${model(unit)}` : text);

  function value(variable, given) {
    const { label, feature } = catalogue.about(variable, given);
    if (label) return model(label);
    if (Array.isArray(given)) return measure(variable, say("interval", { from: number(given[0]), to: number(given[1]) }));
    if (typeof given === "boolean") return say(given ? "yes" : "no");
    if (typeof given !== "string") return measure(variable, variable.unit ? number(given) : bare(given));
    return !feature && catalogue.members(variable.name).length ? say("none") : measure(variable, model(given) || "–");
  }

  /** A question and its answer. A ticked box answers its list, or the topmost feature above it but the root. */
  function pair(name, given) {
    const variable = find(name);
    const head = catalogue.lists.get(variable.member_of) ?? catalogue.variables.get(catalogue.ancestors(name).at(-2));
    if (head && given === true) return [title(head), title(variable)];
    return [title(head && catalogue.members(name).length && typeof given === "string" ? head : variable), value(variable, given)];
  }

  function choice(name, given) {
    const [question, answer] = pair(name, given);
    return answer === say("yes") ? question : say("choice", { question, value: answer });
  }

  return {
    ...{ say, model, number, list, title, value, pair, choice },
    money: format(currency),
    difference: format({ ...currency, signDisplay: "exceptZero", trailingZeroDisplay: "stripIfInteger" }),
    choices: (pairs) => list(pairs.map(([name, given]) => choice(name, given))),
  };
}
