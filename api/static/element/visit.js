// One visitor's choices, and the form that goes with them.
//
// Each step is one lenient call, so its reply is a form that holds. A choice that stock or a new version has broken
// is in its `dropped`, and a click that cannot be had is its `refused`.
//
// Once the product is finished, all its answers go with each call as wishes. A click on an option then asks for the
// cheapest way to keep the most of them, which is the `total` that the option showed.
import { toJson } from "../js/json.js";
import { Catalogue } from "./catalogue.js";
import { differences, switched } from "./changes.js";
import { rearranged } from "./copies.js";

const UNDO_STEPS = 100;
const TRIES = 3; // to get a form and the text of the same version

const without = (answers, names) => new Map([...answers].filter(([name]) => !names.includes(name)));
const namesOf = (entries) => entries.map((entry) => entry.variable);
const madeRoom = (choices, names) => (names.length ? [{ word: "madeRoom", choices: names.map((name) => [name, choices.get(name)]) }] : []);
const spelt = ({ choices, wishes, ...rest }) => toJson([[...choices], [...wishes], rest]);

/** A configuration's answers. A name that the product lacks stays, so that its loss is told. */
function wishesOf(configuration, catalogue) {
  const isHidden = (name) => catalogue.variables.has(name) && !catalogue.isAsked.has(name);
  return new Map(Object.entries(configuration).filter(([name, value]) => value !== null && !isHidden(name)));
}

export class Visit {
  /** What the visitor asked for: `choices`, `wishes`, `maxPrice`, `limits`, and how to `finish`, once they have said so. */
  wanted;
  history = [];
  pending = new Map(); // answers on their way to the service
  news = []; // what changed under the visitor, until they have seen to it: an entry of `dropped`, `{ word }` or `{ changes }`
  effects = null; // what their last step changed besides
  reminding = false; // whether they have tried to finish without a required answer
  reshaping = false;
  busy = 0;
  // Once loaded: catalogue, form, and when they apply refusal and failure.

  #turn = Promise.resolve();
  #blank;
  #seen; // the version, currency and finished price that the visitor last saw

  /** `tell` is called with an event's name and detail, or with nothing to redraw. `finish` is how a visit starts. */
  constructor(service, shelf, tell, finish = null) {
    Object.assign(this, { service, shelf, tell });
    this.#blank = { choices: new Map(), wishes: new Map(), maxPrice: null, limits: {}, finish };
    const saved = shelf.read();
    this.wanted = saved ? { ...saved.wanted, finish: saved.wanted.finish ?? finish } : this.#blank;
    this.#seen = saved?.seen ?? {};
    if (!this.touched) [this.wanted, this.#seen] = [this.#blank, {}]; // today's default product, not an earlier one
  }

  get result() {
    return this.form?.completed ?? null;
  }

  /** The required questions that keep it from being finished. */
  get missing() {
    return this.form?.missing ?? [];
  }

  get currency() {
    return this.form?.price?.currency ?? null;
  }

  get price() {
    return this.result ? this.result.price : (this.form.price?.from ?? null);
  }

  get touched() {
    const { choices, maxPrice, limits, finish } = this.wanted;
    return choices.size > 0 || maxPrice !== null || Object.keys(limits).length > 0 || finish !== this.#blank.finish || this.#seen.opened === true;
  }

  get detail() {
    const { wanted, form, price, currency } = this;
    const { lines = [], net = null } = this.result ?? form.price ?? {};
    const { configuration = null, parts = null, skus = null, bill = null, outputs = form.outputs ?? {} } = this.result ?? {};
    const asked = { choices: Object.fromEntries(wanted.choices), max_price: wanted.maxPrice, limits: wanted.limits, context: form.context ?? {} };
    return { version: form.version, ...asked, price, net, currency, lines, outputs, configuration, parts, skus, bill };
  }

  /** What the price shown would be after a click on an option. */
  priceWith = (option) => (this.wanted.finish && this.result ? option.total : option.from);

  /** One at a time and in order, each on the choices as the one before left them. */
  #queue(action, done = () => {}) {
    this.busy++;
    this.refusal = null;
    this.tell();
    this.#turn = this.#turn.then(async () => {
      try {
        await action();
        this.failure = null;
      } catch (error) {
        if (!error.problem) reportError(error);
        this.failure = { away: error.problem?.status >= 429, retry: () => this.#queue(action) };
        this.tell("error", error.problem ?? { detail: error.message });
      }
      done();
      this.busy--;
      this.tell();
    });
    return this.#turn;
  }

  async #formFor({ choices, wishes, maxPrice, limits, finish }, { click = {}, prefer = finish }) {
    const before = this.form;
    const finishing = finish ? { wishes: without(wishes, [...choices.keys()].filter((name) => name !== click.variable)), complete: prefer } : {};
    const reply = await this.service.form({ choices, click, max_price: maxPrice, limits, ...finishing, since: before?.tag });
    const questions = new Map([...(reply.changes_only ? before.questions : []), ...reply.questions.map((question) => [question.variable, question])]);
    return { ...reply, questions };
  }

  /** The form, the text of its version, and what is wanted after this step. */
  async #look(wanted, step = {}, tries = TRIES) {
    const [form, first] = await Promise.all([this.#formFor(wanted, step), this.catalogue ?? this.service.problem()]);
    const problem = first.version === form.version ? first : await this.service.problem();
    if (problem.version !== form.version) {
      if (tries > 1) return this.#look(wanted, step, tries - 1);
      throw Object.assign(new Error(), { problem: { status: 503, code: "changing", detail: "The product keeps changing." } });
    }
    const catalogue = problem === this.catalogue ? problem : new Catalogue(problem);
    const { variable, value, drop = [] } = (!form.refused && step.click) || {};
    const choices = without(wanted.choices, [...namesOf(form.dropped), ...(form.taken_back ?? []), ...drop, variable]);
    if (value !== undefined) choices.set(variable, value);
    const wishes = wanted.finish && form.completed ? new Map(Object.entries(form.completed.wishes)) : wanted.wishes;
    // It is no news that an answer went with its question. It is if the question stays.
    const stays = (name) => catalogue.variables.get(name).depends_on && form.questions.get(name)?.applies !== false && !form.questions.get(name)?.undecided;
    const cleared = value === undefined ? [] : (form.taken_back ?? []).filter(stays);
    return { wanted: { ...wanted, choices, wishes }, form, catalogue, news: [...form.dropped, ...madeRoom(wanted.choices, cleared)] };
  }

  /** As `#look`, but a limit that nothing meets any more is lifted, and so is one in another currency. */
  async #lookWithin(wanted, step) {
    const lifting = async (word, lift) => {
      const found = await this.#lookWithin({ ...wanted, ...lift }, step);
      return { ...found, news: [{ word }, ...found.news] };
    };
    let found;
    try {
      found = await this.#look(wanted, step);
    } catch (error) {
      const { least_price, limits } = error.problem?.conflict ?? {};
      const hasLimits = Object.keys(wanted.limits).length > 0;
      if (least_price !== undefined && wanted.maxPrice !== null) return lifting("limitLifted", { maxPrice: null });
      if (hasLimits && (limits || error.problem?.code === "bad_input")) return lifting("limitsLifted", { limits: {} }); // or its output is gone
      throw error;
    }
    const exchanged = this.#seen.currency && this.#seen.currency !== found.form.price?.currency;
    return exchanged && wanted.maxPrice !== null ? lifting("otherCurrency", { maxPrice: null }) : found;
  }

  /** `before` has the answers to compare the product with, if the step may have changed some besides. */
  #show({ wanted, form, catalogue, news }, { undoable = true, before = new Map() } = {}) {
    const detail = this.form && toJson(this.detail);
    const { version, price: was } = this.#seen;
    const updated = version && version !== form.version && (this.form || this.touched);
    const moved = spelt(wanted) !== spelt(this.wanted);
    if (undoable && moved) this.history = [...this.history.slice(1 - UNDO_STEPS), this.wanted];
    const stillHolds = (entry) => !wanted.choices.has(entry.variable) && !(entry.word === "madeRoom" && moved);
    const all = [...(updated ? [{ word: "updated" }] : []), ...this.news.filter(stillHolds), ...news];
    this.news = [...new Map(all.map((entry) => [toJson([entry.word, entry.variable]), entry])).values()];
    Object.assign(this, { wanted, form, catalogue });
    this.reminding &&= this.missing.length > 0;
    this.#seen = { ...this.#seen, version: form.version, currency: this.currency, price: this.result?.price };
    this.shelf.write(wanted, this.#seen);
    if (toJson(this.detail) === detail) return;
    const entries = this.result ? switched(catalogue, before, this.result) : [];
    this.effects = entries.length ? { entries, was, now: this.price } : null;
    this.tell("change", this.detail);
    if (this.result) this.tell("complete", this.detail);
  }

  /** Whatever a finished product has gained since is added as cheaply as can be. */
  #lookAgain = (wanted) => this.#lookWithin(wanted, wanted.wishes.size ? { prefer: "cheapest" } : {});

  /** Tells how a product that was finished earlier differs from what was `wanted` and `seen` then. */
  #showAgain(found, wanted, seen, { undoable = false, word = "refilled" } = {}) {
    const { completed, dropped, version } = found.form;
    if (completed && wanted.wishes.size) {
      const lost = namesOf(dropped);
      const entries = differences(found.catalogue, wanted.wishes, completed).filter(({ name, to }) => to !== undefined || !lost.includes(name));
      const was = (seen.currency ?? null) === (completed.currency ?? null) ? (seen.price ?? completed.price) : completed.price;
      const told = this.#seen.version && this.#seen.version !== version; // as "updated"
      if (entries.length || was !== completed.price) found.news = [...(told ? [] : [{ word }]), ...found.news, { changes: { entries, was, now: completed.price } }];
    }
    this.#show(found, { undoable });
  }

  /** Takes in any change of stock or version. After a change of context, a new price is no news. */
  refresh = ({ repriced = false } = {}) =>
    this.#queue(async () => this.#showAgain(await this.#lookAgain(this.wanted), this.wanted, repriced ? {} : this.#seen));

  resume = (options) => (this.failure ? this.failure.retry() : this.refresh(options));

  /** A saved quote, as in an event's detail. An empty one starts again. */
  open = ({ choices = {}, configuration = null, max_price = null, limits = {}, price, currency }) =>
    this.#queue(async () => {
      const catalogue = this.catalogue ?? new Catalogue(await this.service.problem());
      const wanted = { ...this.#blank, choices: new Map(Object.entries(choices)), maxPrice: max_price, limits: limits ?? {} };
      if (configuration) Object.assign(wanted, { wishes: wishesOf(configuration, catalogue), finish: "default" });
      this.news = [];
      this.#seen = { currency, opened: Boolean(configuration) };
      this.#showAgain(await this.#lookAgain(wanted), wanted, { price, currency: currency ?? this.currency }, { undoable: true, word: "reopened" });
    });

  /** A click on a question that a new version lacks is an error. That version is then shown in its place. */
  async #afterUnknown(error) {
    const found = error.problem?.code === "bad_input" && (await this.#lookAgain(this.wanted));
    if (!found || found.form.version === this.form.version) throw error;
    this.#showAgain(found, this.wanted, this.#seen);
  }

  /** The measures that fill a sum are shared out anew when its total is typed. */
  #refilled = (name) => this.catalogue.sums.filter(({ total }) => total === name).flatMap(({ terms }) => terms);

  /** With no value, takes the answer back. `drop` names other choices to give up for it, and `lift` has looser limits. */
  choose(variable, value, { drop = [], lift = {} } = {}) {
    const answer = { value };
    this.pending.set(variable, answer);
    const done = () => this.pending.get(variable) === answer && this.pending.delete(variable);
    return this.#queue(async () => {
      const isOption = value !== undefined && this.catalogue.hasOptions(variable);
      const wishes = isOption ? this.wanted.wishes : without(this.wanted.wishes, [variable, ...this.#refilled(variable)]);
      const step = { click: { variable, value, drop }, ...(isOption && { prefer: "cheapest" }) };
      const found = await this.#lookWithin({ ...this.wanted, ...lift, wishes }, step).catch((error) => this.#afterUnknown(error));
      if (!found) return undefined;
      const { refused } = found.form;
      if (!refused) return this.#show(found, { before: without(this.wanted.wishes, [variable]) });
      // The reply is the form without the click. It may have news, such as of the stock that refused it.
      const asBefore = wishes.size === this.wanted.wishes.size && !Object.keys(lift).length;
      this.#showAgain(asBefore ? found : await this.#lookAgain(this.wanted), this.wanted, this.#seen);
      this.refusal = { ...refused, drop };
      return undefined;
    }, done);
  }

  /**
   * Adds, copies or removes a copy of a part; `order` is as for `rearranged`. Measures that were filled in are shared
   * out anew. Those that the visitor typed are kept, unless they leave no room.
   */
  reshape(shape, { drop = [], lift = {} } = {}) {
    const { part, order } = shape;
    this.reshaping = true;
    return this.#queue(async () => {
      const terms = this.catalogue.sumsOf(part).flatMap((sum) => sum.terms);
      const moved = (answers) => rearranged(without(answers, [part.count]), part, order);
      const [choices, before] = [without(moved(this.wanted.choices), drop), moved(this.wanted.wishes)];
      const click = { variable: part.count, value: order.length };
      const attempt = (cleared) => this.#lookWithin({ ...this.wanted, ...lift, choices: without(choices, cleared), wishes: without(before, terms) }, { click });
      const typed = terms.filter((name) => choices.has(name));
      let found = await attempt([]);
      const crowded = found.form.refused || namesOf(found.form.dropped).some((name) => !this.catalogue.copyOf(name) || typed.includes(name));
      if (crowded && typed.length) {
        found = await attempt(typed);
        found.news = [...found.form.dropped, ...madeRoom(choices, [...typed, ...(found.form.taken_back ?? [])])];
      }
      if (found.form.refused) this.refusal = { ...found.form.refused, drop, shape, choices };
      else this.#show(found, { before });
    }, () => (this.reshaping = false));
  }

  /** `limits` has a new `maxPrice`, or new `limits` on outputs. */
  setLimits = (limits, drop = []) =>
    this.#queue(async () => {
      try {
        const found = await this.#look({ ...this.wanted, ...limits, choices: without(this.wanted.choices, drop) });
        const over = found.form.dropped.filter((entry) => entry.code === "over_budget" || entry.code === "over_limit");
        if (!over.length) return this.#show(found, { before: this.wanted.wishes });
        const conflict = "maxPrice" in limits ? { least_price: this.form.price.from } : over[0].conflict;
        this.refusal = { limits, conflict, repairs: [{ drop: [...drop, ...namesOf(over)] }] };
      } catch (error) {
        if (!error.problem?.conflict) throw error;
        this.refusal = { ...error.problem, limits };
      }
      return undefined;
    });

  /** It stays open if a choice has just been lost, so that nobody buys it without noticing. */
  finish = (prefer) =>
    this.#queue(async () => {
      this.reminding = true;
      const found = await this.#lookWithin({ ...this.wanted, finish: prefer });
      if (!found.form.dropped.length) return this.#show(found);
      const open = await this.#lookWithin({ ...found.wanted, wishes: new Map(), finish: null });
      return this.#show({ ...open, news: [...found.news, ...open.news] });
    });

  undo = () =>
    this.#queue(async () => {
      const wanted = this.history.at(-1);
      if (!wanted) return;
      const found = await this.#lookAgain(wanted);
      this.history = this.history.slice(0, -1);
      this.#showAgain(found, wanted, {});
    });

  dismiss(what) {
    Object.assign(this, what === "news" ? { news: [] } : { refusal: null });
    this.tell();
  }
}
