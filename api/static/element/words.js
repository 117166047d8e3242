// All that the element says. A shop replaces any of it through `words`.
import { own } from "../js/json.js";
import { fraction, isFractional, isInches, notation, readNumber } from "./numerals.js";

export const WORDS = {
  loading: "Loading…",
  yes: "Yes",
  no: "No",
  none: "None",
  choose: "Choose…",
  clear: "Clear",
  clearOne: "Clear {question}",
  ungrouped: "Options",
  next: "Next",
  nothingChosen: "Nothing chosen",
  more: "Show more questions",
  included: "Chosen for you",
  standard: "Standard",
  unpriced: "Price may change",
  excluded: "Does not fit",
  unavailable: "Out of stock",
  overBudget: "Over your limit",
  onRequest: "On request",
  checking: "Checking…",
  unsettled: "We could not check that just now, so nothing has changed.",
  becomes: "{question} becomes {value}",
  numberOf: "Number of {parts}",
  countOf: "{part} count",
  allChanges: "What else would change",
  alsoMoves: "{question} changes",
  alsoNeeds: "{question} is needed",
  rangeOnRequest: "{numbers} on request",
  unreadable: "We cannot read that number. Please write it like {example}.",
  interval: "{from} to {to}",
  steps: "in steps of {step}",
  offRange: "That number is not offered. The nearest is {nearest}.",
  required: "Required",
  answerFirst: "Please answer this first.",
  counter: "{length} / {max}",
  counted: "{length} of {max} characters",
  tooLong: "The text may have at most {max} characters.",
  tooShort: "The text needs at least {min} characters.",
  allowed: "You can use {characters}.",
  badCharacter: "It has a character that cannot be used.",
  textUnused: "This text is not part of your product.",
  quoted: "“{text}”",
  howMany: "How many",
  count: "× {count}",
  copyTitle: "{part} {number}",
  within: "{copy}, {question}",
  add: "Add {copy}",
  addOne: "Add {article} {part}",
  addWithin: "{add} to {copy}",
  drawing: "Drawing",
  goTo: "Go to {copy}",
  copy: "Copy",
  copyOne: "Copy {copy}",
  remove: "Remove",
  removeOne: "Remove {copy}",
  filled: "{used} of {total}",
  left: "{rest} left",
  pickAtMost: "Choose up to {max}.",
  pickBetween: "Choose {min} to {max}.",
  pickExactly: "Choose {max}.",
  summary: "Your choices",
  nothingYet: "Start with any question. Whatever you can choose can be made.",
  from: "From",
  total: "Total",
  soFar: "So far",
  lacking: "Still needed: {questions}",
  net: "Net",
  beforeTax: "{price} before tax",
  limits: "More limits",
  atLeast: "at least {value}",
  atMost: "at most {value}",
  least: "At least",
  most: "At most",
  limitOf: "{output}: {limit}",
  limitsCross: "The lower limit is above the upper one.",
  limit: "Price limit",
  noLimit: "No limit",
  undo: "Undo",
  restart: "Start again",
  finish: "Finish",
  finishHint: "Finish fills in what you left open.",
  cheapest: "Finish at the lowest price",
  parts: "Parts list",
  seeParts: "See the parts",
  includedTax: "Includes {tax}",
  charges: "Price",
  bill: "Bill of materials",
  times: "{quantity} ×",
  print: "Print",
  copyLink: "Copy link",
  linkCopied: "The link is copied.",
  link: "Link",
  quote: "Quote",
  quoteMade: "{date} · Version {version}",
  choice: "{question}: {value}",
  refused: "{choice} is not possible",
  refusedNo: "{question} cannot be left out",
  refusedLimit: "That limit is too low",
  refusedLimits: "That limit cannot be met",
  clashes: "It does not go with {choices}.",
  never: "It cannot be had in any combination.",
  always: "It is always part of this product.",
  soldOut: "It is out of stock.",
  soldOutWith: "It is out of stock with {choices}.",
  needsSoldOutPart: "Something that it needs is out of stock.",
  needsSoldOut: "Out of stock: {choices}.",
  costsAtLeast: "That comes to at least {price}.",
  breaksLimit: "Your limit is in the way ({limits}).",
  comesTo: "The nearest is {value}.",
  fitsLength: "A text of {length} characters would fit.",
  factStays: "We take {question} as given, and do not change it to make this fit.",
  factWouldFit: "It would fit with {choice}.",
  withdrawn: "It is no longer offered.",
  useNearest: "Use {value}",
  giveUp: "Choose it, and give up {choices}",
  giveUpForLimit: "Set it, and give up {choices}",
  liftLimit: "Choose it, and remove the price limit",
  liftLimits: "Choose it, and remove that limit",
  cancel: "Keep my choices",
  removed: "We had to remove {choice}.",
  keepInstead: "Keep it, and give up {choices}",
  chooseAnother: "Choose another",
  limitLifted: "Nothing is within your price limit any more, so we removed it.",
  limitsLifted: "Nothing is within your limits any more, so we removed them.",
  otherCurrency: "The currency has changed, so we removed your price limit.",
  otherCurrencyLimits: "The currency has changed, so we removed your limits on amounts.",
  madeRoom: "To make it fit, we cleared {choices}.",
  checkFacts: "Your choices do not go with the usual {questions}. Please check that, and then finish.",
  offline: "Prices and stock may be out of date just now. You can go on.",
  updated: "This product has been updated. Please check your choices and the price.",
  refilled: "Availability or prices have changed. Please check the parts list.",
  reopened: "This quote is not quite as it was saved.",
  alsoChanged: "This changed too",
  switched: "{question}: {to} in place of {from}",
  added: "Added: {choice}",
  gone: "Removed: {choice}",
  andMore: "and {count} other changes",
  andOneMore: "and one other change",
  priceMoved: "The price went from {was} to {now} ({difference}).",
  dismiss: "OK",
  away: "We cannot reach the shop just now. Your choices are kept.",
  closed: "This product cannot be configured at the moment.",
  retry: "Try again",
};

/** A translation that lacks one of these words uses its own for the other. */
const STAND_INS = { andOneMore: "andMore", nothingChosen: "none", soldOutWith: "soldOut", needsSoldOutPart: "soldOut" };

/** The class of a value that has no label of its own, such as "walnut". It is shown with a capital. */
export const bare = (label) => (/^[a-z][a-z -]*$/.test(label ?? "") ? "bare" : "");

const capital = (word) => word.replace(/^./u, (letter) => letter.toUpperCase());
const asShown = (label) => (bare(label) ? capital(label) : label);

/** In English, by the sound that a word most likely starts with. A translation leaves it out. */
const article = (word) => (/^(?!uni|us[ae]|ut[ei]|eu|one\b)[aeiou]|^hour/i.test(word) ? "an" : "a");

function known(locale) {
  try {
    return Intl.getCanonicalLocales(locale || []);
  } catch {
    return [];
  }
}

const PLACES = { 0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF", 3: "BHD IQD JOD KWD LYD OMR TND", 4: "CLF UYW" };

/** The service charges the `decimals` that it states, or else those of ISO 4217. A browser would show forints with none. */
function moneyOptions(currency, decimals) {
  const places = decimals ?? Number(Object.keys(PLACES).find((each) => PLACES[each].split(" ").includes(currency)) ?? 2);
  return { ...(currency && { style: "currency", currency }), minimumFractionDigits: places, maximumFractionDigits: Math.max(places, 6) };
}

/** Words, numbers and names as one shop has them. `catalogue` is missing until the product is loaded. */
export function phrases(words, language, catalogue, currencyCode, decimals) {
  const locale = known(language);
  const currency = moneyOptions(currencyCode, decimals);
  const format = (options) => new Intl.NumberFormat(locale, options).format;
  const number = format({ maximumFractionDigits: 15 });
  const ungrouped = format({ maximumFractionDigits: 15, useGrouping: false });
  const say = (key, values) => String(own(words, key) ?? own(words, STAND_INS[key] ?? key) ?? WORDS[key]).replace(/\{(\w+)\}/g, (whole, name) => own(values, name) ?? whole);
  const model = (text) => text && String(own(words?.model, text) ?? text);
  const readable = (name) => (/^[a-z][a-z0-9_ ]*$/.test(name) ? name[0].toUpperCase() + name.slice(1).replaceAll("_", " ") : name);
  const list = (items, type) => new Intl.ListFormat(locale, { type }).format(items);
  const find = (name) => catalogue.variables.get(name) ?? { name };
  const ownName = (name) => name.slice(catalogue.copyOf(name) ? catalogue.copyOf(name).name.length + 1 : 0);
  const title = ({ name, label, member_of }) => model(label ?? readable(member_of ? name.slice(member_of.length + 1, -1) : ownName(name)));
  const copyTitle = ({ part, number }) => say("copyTitle", { part: singularOf(part) ? capital(singularOf(part)) : title(part), number });
  const measure = ({ unit }, text) => (unit ? `${text}${unit === "°" ? "" : "\u00a0"}${model(unit)}` : text);

  const signs = notation(locale);
  const numeral = (variable, given, plain = number) => (isFractional(variable) && fraction(given)) || plain(given);

  /** What one copy is called. A part named "gate" with the label "Gates" need not say, unless the page is translated. */
  function singularOf(part) {
    if (part.singular) return model(part.singular);
    const name = ownName(part.name).replaceAll("_", " ");
    const isPlural = [`${name}s`, `${name}es`].includes(title(part).toLowerCase());
    return isPlural && own(words, "add") === undefined ? name : undefined;
  }

  /** A list of items that may have commas of their own, as "Module 2, Width" has. Semicolons then part them. */
  function listApart(items) {
    if (!items.some((item) => item.includes(", "))) return list(items);
    const pieces = new Intl.ListFormat(locale).formatToParts(items);
    return pieces.map(({ type, value: piece }) => (type === "literal" ? piece.replace(",", ";") : piece)).join("");
  }

  /** A question's title within a sentence, where "Bays" alone would not say that it is their number. */
  function subject(variable) {
    const name = title(variable);
    if (!catalogue.parts.has(variable.name)) return name;
    if (own(words, "numberOf") !== undefined) return say("numberOf", { parts: name });
    const isTranslated = own(words, "becomes") !== undefined || own(words, "refused") !== undefined;
    if (isTranslated || /\b(number|how many|count)\b/i.test(name)) return name;
    return name.endsWith("s") ? say("numberOf", { parts: name.replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase()) }) : say("countOf", { part: name });
  }

  /** A title with the copies around it, as in "Module 2, Width". */
  function placed(name, question) {
    const copy = catalogue.copyOf(name);
    return copy ? placed(copy.part.name, say("within", { copy: copyTitle(copy), question })) : question;
  }

  /** What the button for a further copy shows, and its name, which also tells where the copy goes. */
  function adding(copy) {
    const { name } = copy.part;
    const singular = singularOf(copy.part);
    if (!singular) return Array(2).fill(say("add", { copy: placed(name, copyTitle(copy)) }));
    const add = say("addOne", { article: article(singular), part: singular });
    const around = catalogue.copyOf(name);
    return [add, around ? say("addWithin", { add, copy: placed(around.part.name, copyTitle(around)) }) : add];
  }

  /** An output's number. */
  function figure({ decimals: places, money, unit }, size) {
    if (money) return format(moneyOptions(currencyCode, places ?? decimals))(size);
    const digits = places === undefined ? { maximumFractionDigits: 3 } : { minimumFractionDigits: places, maximumFractionDigits: places };
    return (catalogue.hasFractions && isInches(unit) && fraction(size)) || format(digits)(size);
  }

  /** An output's value, or its bounds while it has none. */
  function reading(output, { value, min, max }) {
    const shown = (size) => figure(output, size);
    if (value !== undefined) return measure(output, shown(value));
    return min === undefined ? "–" : measure(output, say("interval", { from: shown(min), to: shown(max) }));
  }

  function limit(output, { min, max }) {
    const shown = output.money ? format(currency) : number;
    if (min !== undefined && max !== undefined) return measure(output, say("interval", { from: shown(min), to: shown(max) }));
    return say(min === undefined ? "atMost" : "atLeast", { value: measure(output, shown(min ?? max)) });
  }

  function value(variable, given) {
    if (variable.text) return given === "" ? say("none") : say("quoted", { text: given });
    const { label, feature } = catalogue.about(variable, given);
    if (label) return model(label);
    if (Array.isArray(given)) return measure(variable, say("interval", { from: numeral(variable, given[0]), to: numeral(variable, given[1]) }));
    if (typeof given === "boolean") return say(given ? "yes" : "no");
    if (typeof given !== "string") return measure(variable, numeral(variable, given, variable.unit ? number : ungrouped));
    return !feature && catalogue.members(variable.name).length ? say("none") : measure(variable, model(given) || "–");
  }

  /** A value within a sentence, with the capital that its option shows. */
  const answer = (variable, given) => asShown(value(variable, given));

  /** A question and its answer. A ticked box answers its list, or the topmost feature above it but the root. */
  function pair(name, given) {
    const variable = find(name);
    const head = catalogue.lists.get(variable.member_of) ?? catalogue.variables.get(catalogue.ancestors(name).at(-2));
    if (catalogue.parts.has(name)) return [title(variable), say("count", { count: given })];
    if (head && given === true) return [title(head), title(variable)];
    return [title(head && catalogue.members(name).length && typeof given === "string" ? head : variable), value(variable, given)];
  }

  function choice(name, given) {
    const [question, said] = catalogue.parts.has(name) ? [subject(find(name)), number(given)] : pair(name, given);
    return placed(name, said === say("yes") ? question : say("choice", { question, value: asShown(said) }));
  }

  return {
    ...{ say, model, number, list, title, subject, copyTitle, placed, adding, measure, reading, limit, value, answer, pair, choice },
    andMore: (count) => say(count === 1 ? "andOneMore" : "andMore", { count }),
    typed: (variable, given) => numeral(variable, given, ungrouped).replace("\u00a0", " "),
    length: (size, unit) => measure({ unit }, (catalogue.hasFractions && fraction(size)) || number(size)),
    read: ({ unit }, typed) => readNumber(typed, signs, [unit, model(unit)]),
    questions: (names) => listApart(names.map((name) => placed(name, subject(find(name))))),
    today: () => new Date().toLocaleDateString(locale, { dateStyle: "long" }),
    money: format(currency),
    difference: format({ ...currency, signDisplay: "exceptZero", trailingZeroDisplay: "stripIfInteger" }),
    choices: (pairs) => listApart(pairs.map(([name, given]) => choice(name, given))),
  };
}
