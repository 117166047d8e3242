// What does not change between clicks: a product's variables, and how they hang together.
import { own } from "../js/json.js";
import { isFractional } from "./numerals.js";

const FEW = 12; // values of a range that are shown as options
const MOST_COLUMNS = 4;

const inAnyCopy = (name) => name.replace(/\[\d+\]\./g, "[].");

/** Only an address that can be nothing but a picture. A relative one starts from the shop's page. */
export function picture(address) {
  if (!address || !URL.canParse(address, document.baseURI)) return undefined;
  const { href } = new URL(address, document.baseURI);
  return /^(https?:|data:image\/)/.test(href) ? href : undefined;
}

export class Catalogue {
  constructor({ version, priced, variables, asked, lists, parts, outputs, sums }) {
    Object.assign(this, { version, priced, outputs, sums });
    this.variables = new Map(variables.map((variable) => [variable.name, variable]));
    this.lists = new Map(lists.map((list) => [list.name, list]));
    this.asked = asked.map((name) => this.variables.get(name));
    this.hasFractions = this.asked.some(isFractional);
    this.isTree = variables.some((variable) => variable.parent);
    this.isAsked = new Set(asked);
    this.picked = Map.groupBy(variables.filter((variable) => variable.asked_by), (variable) => variable.asked_by);
    this.below = Map.groupBy(this.asked.filter((variable) => !this.isAsked.has(variable.asked_by)), (variable) => this.#above(variable));
    this.deciding = new Set(this.asked.flatMap((variable) => variable.depends_on ?? []).map(inAnyCopy));
    // A feature model's parts stay in its tree. The others are cards, found by their question of how many.
    const cards = parts.filter(({ count }) => this.isAsked.has(count) && !this.variables.get(count).parent);
    this.parts = new Map(cards.map((part) => [part.count, part]));
    this.copies = new Map(cards.flatMap((part) => part.copies.map(({ name }, place) => [name, { name, part, number: place + 1 }])));
  }

  /** The innermost copy that a variable or an output is in, as `module[2]` is for `module[2].width`. */
  copyOf(name) {
    const end = name.lastIndexOf("].");
    return end < 0 ? undefined : (this.copies.get(name.slice(0, end + 1)) ?? this.copyOf(name.slice(0, end)));
  }

  /** Whether it is answered by a click, and not by typing. */
  hasOptions(name) {
    const { text, range, values } = this.variables.get(name) ?? {};
    return !text && (!range || values?.length <= FEW);
  }

  /** A fact, such as the length of a wall, is no choice that could be given up. */
  isFact = (name) => Boolean(this.variables.get(name)?.firm);

  /** How little a buyer minds a change of this answer: another material most, and a nudged measure least. */
  mildness(name) {
    const { range, text, values = [] } = this.variables.get(name) ?? {};
    if (this.parts.has(name) || text) return 1;
    if (range) return 3;
    return values.every((value) => typeof value === "number") ? 2 : 0;
  }

  /** Whether another question hangs on it, in any copy. So a question has the same control in each. */
  isDeciding = (name) => this.deciding.has(inAnyCopy(name));

  /** The questions of one copy, without those of the parts within it. */
  questionsOf = (copy) => this.asked.filter(({ name }) => this.copyOf(name) === copy);

  /** Whether a part's copies fit in rows: a few numbers to type, and at most one plain menu. Each copy must have them all. */
  isTable(part) {
    const questions = this.questionsOf(this.copies.get(part.copies.at(-1)?.name));
    const isShort = ({ name, text, member_of, description, descriptions, images }) => !(text || member_of || description || descriptions || images || this.parts.has(name));
    const isAlways = ({ when }) => !when || when === `${part.count} >= ${part.copies.length}`;
    const menus = questions.filter(({ name }) => this.hasOptions(name)).length;
    return questions.length <= MOST_COLUMNS && questions.every(isShort) && questions.every(isAlways) && menus <= 1 && menus < questions.length;
  }

  /** The sums that the measures of a part's copies fill. */
  sumsOf = (part) => this.sums.filter(({ terms }) => terms.every((term) => this.copyOf(term)?.part === part));

  /** The nearest feature above that is shown, by itself or as an option. */
  #above({ parent }) {
    const found = this.variables.get(parent);
    return !found || this.isAsked.has(parent) || this.isAsked.has(found.asked_by) ? parent : this.#above(found);
  }

  /** The questions right under a feature, or with no name those at the top. */
  children = (name) => this.below.get(name) ?? [];

  /** The features that a question picks from. */
  members = (name) => this.picked.get(name) ?? [];

  /** Whether it is an unticked box, or picks none of a question's features. */
  isNone = (name, value) => value === false || (typeof value === "string" && this.members(name).length > 0 && !this.members(name).some((member) => member.name === value));

  /** A variable's question and the features above it, nearest first. */
  ancestors(name) {
    const { parent, asked_by } = this.variables.get(name) ?? {};
    const next = asked_by ?? parent;
    return next ? [next, ...this.ancestors(next)] : [];
  }

  /** The text, picture and colour of a value. Those of a picked feature are the feature's own. */
  about(variable, value) {
    const feature = this.members(variable.name).find((member) => member.name === value);
    const text = (key) => own(variable[key], String(value)) ?? feature?.[key]?.true;
    return { label: text("labels") ?? feature?.label, description: text("descriptions") ?? feature?.description, image: picture(text("images")), colour: text("colours"), feature };
  }
}
