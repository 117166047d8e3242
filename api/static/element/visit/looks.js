// Asks the service what some choices lead to. Nothing here changes a visit, so a step can be tried before it is taken.
//
// Each call is lenient, so its reply is a form that holds. A choice that stock or a new version has broken is in its
// `dropped`, and a click that cannot be had is its `refused`.
//
// A look has what is then `wanted`, the `form`, the `catalogue` of its version, and the `news` for the visitor.
import { Catalogue } from "../catalogue.js";
import { nearestTo } from "../forms.js";
import { rearranged } from "./copies.js";
import { displacedAfter, wishesFor, without } from "./wishes.js";

const TRIES = 3; // to get a form and the text of the same version

export const namesOf = (entries) => entries.map((entry) => entry.variable);
const madeRoom = (choices, names) => (names.length ? [{ word: "madeRoom", choices: names.map((name) => [name, choices.get(name)]) }] : []);
const wishesIn = ({ completed }) => new Map(Object.entries(completed?.wishes ?? {}));

export class Looks {
  /** `form` is the one on the page, if the reply may have only what differs from it. `currency` is that of the limits. */
  constructor(service, { catalogue, form, currency, missing = [], drawing }) {
    Object.assign(this, { service, catalogue, form, currency, missing, drawing });
  }

  async #formFor({ choices, wishes, maxPrice, limits, finish }, { click = {}, prefer = "nearest", wait = false }) {
    const finishing = finish ? { wishes: without(wishes, [...choices.keys()].filter((name) => name !== click.variable)), complete: prefer } : {};
    const reply = await this.service.form({ choices, click, max_price: maxPrice, limits, ...finishing, wait, drawing: this.drawing, since: this.form?.tag });
    const questions = new Map([...(reply.changes_only ? this.form.questions : []), ...reply.questions.map((question) => [question.variable, question])]);
    return { ...reply, questions };
  }

  /** The answers of the product that is finished in another way. There are none while an answer is missing. */
  #finishedBy = async (prefer, wanted, step) => wishesIn(await this.#formFor(wanted, { ...step, prefer, wait: true }));

  /**
   * Only the nearest product has the changes, so the cheapest is found first and then wished for. No feature is nearer
   * than another, so in a feature model what gives way takes the cheapest.
   */
  async #finishedForm(wanted, step) {
    if (this.catalogue?.isTree) return this.#formFor(wanted, { ...step, prefer: wanted.wishes.size ? "cheapest" : wanted.finish });
    const isUnfilled = wanted.finish === "cheapest" && !wanted.wishes.size;
    return this.#formFor(isUnfilled ? { ...wanted, wishes: await this.#finishedBy("cheapest", wanted, step) } : wanted, step);
  }

  async at(wanted, step = {}, tries = TRIES) {
    const [form, first] = await Promise.all([this.#finishedForm(wanted, step), this.catalogue ?? this.service.problem()]);
    const problem = first.version === form.version ? first : await this.service.problem();
    if (problem.version !== form.version) {
      if (tries > 1) return this.at(wanted, step, tries - 1);
      throw Object.assign(new Error(), { problem: { status: 503, code: "changing", detail: "The product keeps changing." } });
    }
    const catalogue = problem === this.catalogue ? problem : new Catalogue(problem);
    if (wanted.finish && catalogue.isTree !== Boolean(this.catalogue?.isTree)) return new Looks(this.service, { ...this, catalogue }).at(wanted, step);
    const { variable, value, drop = [] } = (!form.refused && step.click) || {};
    const choices = without(wanted.choices, [...namesOf(form.dropped), ...(form.taken_back ?? []), ...drop, variable]);
    if (value !== undefined) choices.set(variable, value);
    const wishes = wanted.finish && form.completed ? wishesIn(form) : wanted.wishes;
    const guessed = Boolean(wanted.finish && form.missing) && (wanted.guessed || !wanted.wishes.size);
    // It is no news that an answer went with its question. It is if the question stays.
    const stays = (name) => catalogue.variables.get(name).depends_on && form.questions.get(name)?.applies !== false && !form.questions.get(name)?.undecided;
    const cleared = value === undefined ? [] : (form.taken_back ?? []).filter(stays);
    return { wanted: { ...wanted, choices, wishes, guessed }, form, catalogue, news: [...form.dropped, ...madeRoom(wanted.choices, cleared)] };
  }

  /** As `at`, but a limit that nothing meets any more is lifted, and so is one in another currency. */
  async within(wanted, step) {
    const lifting = async (word, lift) => {
      const found = await this.within({ ...wanted, ...lift }, step);
      return { ...found, news: [{ word }, ...found.news] };
    };
    let found;
    try {
      found = await this.at(wanted, step);
    } catch (error) {
      const { least_price, limits } = error.problem?.conflict ?? {};
      const hasLimits = Object.keys(wanted.limits).length > 0;
      if (least_price !== undefined && wanted.maxPrice !== null) return lifting("limitLifted", { maxPrice: null });
      if (hasLimits && (limits || error.problem?.code === "bad_input")) return lifting("limitsLifted", { limits: {} }); // or its output is gone
      if (error.problem?.conflict && wanted.finish) return this.#withoutFacts(wanted, step);
      throw error;
    }
    const exchanged = this.currency && this.currency !== found.form.price?.currency;
    if (!exchanged) return found;
    if (wanted.maxPrice !== null) return lifting("otherCurrency", { maxPrice: null });
    const isMoney = (name) => found.catalogue.outputs.some((output) => output.name === name && output.money);
    if (!Object.keys(wanted.limits).some(isMoney)) return found;
    const others = Object.entries(wanted.limits).filter(([name]) => !isMoney(name));
    return lifting("otherCurrencyLimits", { limits: Object.fromEntries(others) });
  }

  /** The choices do not go with what is assumed of a firm question. Only the visitor can tell, so it is unfinished again. */
  async #withoutFacts(wanted, step) {
    const found = await this.within({ ...wanted, wishes: new Map(), displaced: [], finish: null }, step);
    const facts = found.catalogue.asked.filter(({ name, firm }) => firm && !found.wanted.choices.has(name));
    return { ...found, news: [{ word: "checkFacts", questions: facts.map(({ name }) => name) }, ...found.news] };
  }

  /** For each fact that is in the way of a refused click, the nearest number with which it would fit, where that is known. */
  async fittingFacts(wanted, { variable, value, conflict }) {
    const blamed = Object.entries(conflict?.choices ?? {});
    const facts = blamed.filter(([name, given]) => name !== variable && this.catalogue.isFact(name) && typeof given === "number");
    const nearest = async ([name, given]) => {
      const choices = without(new Map([...wanted.choices, ...blamed]), [name, variable]);
      const form = await this.#formFor({ ...wanted, choices, finish: null }, { click: { variable, value } }).catch(() => null);
      const holds = form && !form.refused && !form.dropped.length;
      return [name, holds ? nearestTo(form.questions.get(name), given) : undefined];
    };
    return (await Promise.all(facts.map(nearest))).filter(([name, number]) => number !== undefined && number !== conflict.choices[name]);
  }

  /** A product that was finished earlier. A question that is new, or whose answer is gone, gets its cheapest. */
  async again(wanted) {
    const found = await this.within(wanted);
    const gone = namesOf((found.form.unmet ?? []).filter(({ code }) => code === "unknown_value"));
    const isOpen = (name) => (gone.includes(name) || !wanted.wishes.has(name)) && !found.wanted.choices.has(name) && !found.catalogue.variables.get(name).firm;
    const open = wanted.wishes.size && found.catalogue.priced ? [...found.wanted.wishes.keys()].filter(isOpen) : [];
    if (!open.length || found.form.missing) return found;
    const wishes = await this.#finishedBy("cheapest", { ...found.wanted, wishes: without(found.wanted.wishes, open) });
    const cheaper = await this.at({ ...found.wanted, wishes });
    return { ...cheaper, form: { ...cheaper.form, dropped: [...found.form.dropped, ...cheaper.form.dropped] }, news: [...found.news, ...cheaper.news] };
  }

  /** After a click. `before` has the answers that it might move. */
  async clicked(wanted, click) {
    const wishes = wishesFor(wanted, this.catalogue, click, this.missing);
    const found = await this.within({ ...wanted, wishes }, { click });
    const displaced = found.wanted.finish && !found.form.refused ? displacedAfter(wanted, found.wanted, this.catalogue, click) : found.wanted.displaced;
    const before = wishes.size ? without(wanted.wishes, [click.variable]) : wishes;
    return { ...found, wanted: { ...found.wanted, displaced }, before, hasSameWishes: wishes === wanted.wishes };
  }

  /**
   * After a copy of a part is added, copied or removed; `order` is as for `rearranged`. Measures that were filled in
   * are shared out anew. Those that the visitor typed are kept, unless they leave no room.
   */
  async reshaped(wanted, { part, order }, drop = []) {
    const terms = this.catalogue.sumsOf(part).flatMap((sum) => sum.terms);
    const moved = (answers) => rearranged(without(answers, [part.count]), part, order);
    const click = { variable: part.count, value: order.length };
    const choices = without(moved(wanted.choices), drop);
    // An answer that a copy has displaced comes back when the earlier number does.
    const outside = wanted.displaced.filter(({ by, name }) => ![by, name].some((each) => each.startsWith(`${part.name}[`)));
    const start = { ...wanted, displaced: outside, wishes: new Map([...moved(wanted.wishes), ...[...wanted.wishes].filter(([name]) => name === part.count)]) };
    const attempt = (cleared) => this.clicked({ ...start, choices: without(choices, cleared) }, click);
    const typed = terms.filter((name) => choices.has(name));
    let found = await attempt([]);
    const crowded = found.form.refused || namesOf(found.form.dropped).some((name) => !this.catalogue.copyOf(name) || typed.includes(name));
    if (crowded && typed.length) {
      found = await attempt(typed);
      found.news = [...found.form.dropped, ...madeRoom(choices, [...typed, ...(found.form.taken_back ?? [])])];
    }
    return { ...found, choices };
  }
}
