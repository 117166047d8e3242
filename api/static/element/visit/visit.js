// One visitor's choices, and the form that goes with them.
//
// Once the product is finished, all its answers go with each call as wishes. A click on an option then asks for the
// nearest product, which has the `total` and the `changes` that the option showed.
import { toJson } from "../../js/json.js";
import { Catalogue } from "../catalogue.js";
import { differences, switched } from "../changes.js";
import { isUnsettled } from "../forms.js";
import { Looks, namesOf } from "./looks.js";
import { PAUSE_MS, Previews } from "./previews.js";
import { Sketch } from "./sketch.js";
import { wishesFor, wishesOf, without } from "./wishes.js";

const UNDO_STEPS = 100;
const NO_WORD = ["no_worker", "undecided"]; // the codes for a question that no worker has settled

const spelt = ({ choices, wishes, maxPrice, limits, finish }) => toJson([[...choices], [...wishes], maxPrice, limits, finish]);
const priceOf = (form) => (form.completed ? form.completed.price : (form.price?.from ?? null));

export class Visit {
  /** What the visitor asked for: `choices`, `wishes`, `maxPrice`, `limits`, and how to `finish`, once they have said so. See wishes.js for `displaced` and `guessed`. */
  wanted;
  history = [];
  pending = new Map(); // answers on their way to the service
  news = []; // what changed under the visitor, until they have seen to it: an entry of `dropped`, `{ word }` or `{ changes }`
  effects = null; // what their last step changed besides
  reminding = false; // whether they have tried to finish without a required answer
  reshaping = false;
  busy = 0;
  previews = new Previews(() => this.tell());
  sketch = new Sketch(() => this.tell());
  // Once loaded: catalogue and form. When they apply: refusal, failure, and unsettled for a step that no worker has judged.

  #turn = Promise.resolve();
  #blank;
  #seen; // the version, currency and finished price that the visitor last saw, and the link that they came by

  /** `tell` is called with an event's name and detail, or with nothing to redraw. `finish` is how a visit starts. */
  constructor(service, shelf, tell, finish = null) {
    Object.assign(this, { service, shelf, tell });
    this.#blank = { choices: new Map(), wishes: new Map(), displaced: [], guessed: false, maxPrice: null, limits: {}, finish };
    const saved = shelf.read();
    this.wanted = saved ? { ...this.#blank, ...saved.wanted, finish: saved.wanted.finish ?? finish } : this.#blank;
    this.#seen = saved?.seen ?? {};
    if (!this.touched) [this.wanted, this.#seen] = [this.#blank, { link: this.#seen.link }]; // today's default product, not an earlier one
  }

  /** The finished product, in which any `missing` answer is a guess. */
  get product() {
    return this.form?.completed ?? null;
  }

  /** The product, once it can be bought. */
  get result() {
    return this.missing.length ? null : this.product;
  }

  /** The required questions that keep it from being finished. */
  get missing() {
    return this.form?.missing ?? [];
  }

  get currency() {
    return this.form?.price?.currency ?? null;
  }

  get price() {
    return priceOf(this.form);
  }

  get touched() {
    const { choices, maxPrice, limits, finish } = this.wanted;
    return choices.size > 0 || maxPrice !== null || Object.keys(limits).length > 0 || finish !== this.#blank.finish || this.#seen.opened === true;
  }

  get detail() {
    const { wanted, form, price, currency } = this;
    const { lines = [], net = null } = this.product ?? form.price ?? {};
    const { configuration = null, parts = null, skus = null, bill = null } = this.result ?? {};
    const outputs = this.product?.outputs ?? form.outputs ?? {};
    const asked = { choices: Object.fromEntries(wanted.choices), max_price: wanted.maxPrice, limits: wanted.limits, context: form.context ?? {}, missing: this.missing };
    return { version: form.version, ...asked, price, net, currency, lines, outputs, configuration, parts, skus, bill };
  }

  /** With no form to build on, a call gets a whole one. A step that is only tried needs no drawing. */
  #looks = (form, { isTried = false } = {}) =>
    new Looks(this.service, { catalogue: this.catalogue, form, currency: this.#seen.currency, missing: this.missing, drawing: isTried ? undefined : "data" });

  get #look() {
    return this.#looks(this.form);
  }

  /** The `price` and the `changes` after a step that is only tried. Until they are known, it has a way to `ask`. */
  #preview(key, look) {
    const tried = async () => {
      const { form, catalogue, before } = await look(this.#looks(undefined, { isTried: true }));
      if (form.refused) return { refused: true };
      const moved = form.completed ? switched(catalogue, before, form.completed) : [];
      return { price: priceOf(form), changes: moved.map(({ name, to }) => [name, to]) };
    };
    return this.previews.get(key) ?? { key, ask: () => this.previews.ask(key, tried) };
  }

  /** What a click on an option would do: the `price` shown then, and the `changes` of other answers. */
  effectOf(variable, option) {
    if (!this.wanted.finish || !this.product) return { price: option.from };
    const click = { variable, value: option.value };
    const isInForm = option.status !== "offered" || wishesFor(this.wanted, this.catalogue, click) === this.wanted.wishes;
    if (isInForm) return { price: option.total, changes: Object.entries(option.changes ?? {}) };
    return this.#preview(toJson(click), (look) => look.clicked(this.wanted, click));
  }

  effectOfShape = (shape) => this.#preview(toJson([shape.part.name, shape.order]), (look) => look.reshaped(this.wanted, shape));

  /** Draws the product with a text that is still being typed. */
  sketchWith(variable, value) {
    if (!this.product?.drawing) return;
    this.sketch.ask(async () => {
      const { form } = await this.#looks().clicked(this.wanted, { variable, value });
      return form.refused || form.version !== this.form.version ? null : form.completed;
    });
  }

  /** One at a time and in order, each on the choices as the one before left them. */
  #queue(action, done = () => {}) {
    this.busy++;
    this.refusal = this.unsettled = null;
    this.previews.stop();
    this.sketch.stop();
    this.tell();
    this.#turn = this.#turn.then(async () => {
      try {
        await action();
        this.failure = null;
      } catch (error) {
        if (!error.problem) reportError(error);
        const retry = () => this.#queue(action);
        if (this.form && NO_WORD.includes(error.problem?.code)) this.unsettled = { retry };
        else this.failure = { away: error.problem?.status >= 429, retry };
        this.tell("error", error.problem ?? { detail: error.message });
      }
      done();
      this.sketch.product = null;
      if (--this.busy === 0) this.#rest();
      this.tell();
    });
    return this.#turn;
  }

  /** While the visitor pauses, a worker may settle what is on request. If none does, that stays as it is. */
  #rest() {
    this.previews.restart();
    if (this.failure || !this.form || ![...this.form.questions.values()].some(isUnsettled)) return;
    const turn = this.#turn;
    const isCurrent = () => turn === this.#turn && !this.refusal;
    setTimeout(async () => {
      const found = isCurrent() && (await this.#looks().at(this.wanted, { wait: true }).catch(() => null));
      if (!found || !isCurrent()) return;
      this.#showAgain(found, this.wanted, this.#seen);
      this.previews.restart();
      this.tell();
    }, PAUSE_MS);
  }

  /** `before` has the answers to compare the product with, if the step may have changed some besides. */
  #show({ wanted, form, catalogue, news }, { undoable = true, before = new Map() } = {}) {
    const detail = this.form && toJson(this.detail);
    const { version, price: was } = this.#seen;
    const updated = version && version !== form.version && (this.form || this.touched);
    const moved = spelt(wanted) !== spelt(this.wanted);
    if (undoable && moved) this.history = [...this.history.slice(1 - UNDO_STEPS), this.wanted];
    const stillHolds = (entry) => !wanted.choices.has(entry.variable) && !(["madeRoom", "checkFacts"].includes(entry.word) && moved);
    const all = [...(updated ? [{ word: "updated" }] : []), ...this.news.filter(stillHolds), ...news];
    this.news = [...new Map(all.map((entry) => [toJson([entry.word, entry.variable]), entry])).values()];
    Object.assign(this, { wanted, form, catalogue });
    this.reminding &&= this.missing.length > 0;
    this.#seen = { ...this.#seen, version: form.version, currency: this.currency, price: wanted.guessed ? undefined : this.product?.price };
    this.shelf.write(wanted, this.#seen);
    if (toJson(this.detail) === detail) return;
    const entries = this.product ? switched(catalogue, before, this.product) : [];
    this.effects = entries.length ? { entries, was, now: this.price } : null;
    this.tell("change", this.detail);
    if (this.result) this.tell("complete", this.detail);
  }

  /** Tells how a product that was finished earlier differs from what was `wanted` and `seen` then. */
  #showAgain(found, wanted, seen, { undoable = false, word = "refilled" } = {}) {
    const { completed, dropped, version, missing = [] } = found.form;
    if (completed && wanted.wishes.size && !wanted.guessed) {
      const lost = namesOf(dropped);
      const entries = differences(found.catalogue, wanted.wishes, completed).filter(({ name, to }) => (to !== undefined || !lost.includes(name)) && !missing.includes(name));
      const was = (seen.currency ?? null) === (completed.currency ?? null) ? (seen.price ?? completed.price) : completed.price;
      const told = this.#seen.version && this.#seen.version !== version; // as "updated"
      if (entries.length || was !== completed.price) found.news = [...(told ? [] : [{ word }]), ...found.news, { changes: { entries, was, now: completed.price } }];
    }
    this.#show(found, { undoable });
  }

  /** Takes in any change of stock or version. After a change of context, a new price is no news. */
  refresh = ({ repriced = false } = {}) =>
    this.#queue(async () => this.#showAgain(await this.#look.again(this.wanted), this.wanted, repriced ? {} : this.#seen));

  resume = (options) => (this.failure ? this.failure.retry() : this.refresh(options));

  /** Loads the product. A `link` that the visitor has gone on from is not opened again. `read` gives its quote. */
  begin = (link, read) =>
    this.#queue(async () => {
      const quote = link && link !== this.#seen.link && (await read(link));
      if (quote) await this.#reopen(quote, link);
      else this.#showAgain(await this.#look.again(this.wanted), this.wanted, this.#seen);
    });

  /** A saved quote, as in an event's detail. An empty one starts again. */
  open = (quote) => this.#queue(() => this.#reopen(quote, this.#seen.link));

  async #reopen({ choices = {}, configuration = null, max_price = null, limits = {}, price, currency }, link) {
    const catalogue = this.catalogue ?? new Catalogue(await this.service.problem());
    const wanted = { ...this.#blank, choices: new Map(Object.entries(choices)), maxPrice: max_price, limits: limits ?? {} };
    if (configuration) Object.assign(wanted, { wishes: wishesOf(configuration, catalogue), finish: "default" });
    this.news = [];
    this.#seen = { currency, opened: Boolean(configuration), link: this.#seen.link };
    const found = await this.#look.again(wanted);
    this.#seen.link = link;
    this.#showAgain(found, wanted, { price, currency: currency ?? this.currency }, { undoable: true, word: "reopened" });
  }

  /** A click on a question that a new version lacks is an error. That version is then shown in its place. */
  async #afterUnknown(error) {
    const found = error.problem?.code === "bad_input" && (await this.#look.again(this.wanted));
    if (!found || found.form.version === this.form.version) throw error;
    this.#showAgain(found, this.wanted, this.#seen);
  }

  /** With no value, takes the answer back. `drop` names other choices to give up for it, and `lift` has looser limits. */
  choose(variable, value, { drop = [], lift = {} } = {}) {
    const answer = { value };
    this.pending.set(variable, answer);
    const done = () => this.pending.get(variable) === answer && this.pending.delete(variable);
    return this.#queue(async () => {
      const found = await this.#look.clicked({ ...this.wanted, ...lift }, { variable, value, drop }).catch((error) => this.#afterUnknown(error));
      if (!found) return undefined;
      const { refused } = found.form;
      if (!refused) return this.#show(found, { before: found.before });
      // The reply is the form without the click. It may have news, such as of the stock that refused it.
      const asBefore = found.hasSameWishes && !Object.keys(lift).length;
      this.#showAgain(asBefore ? found : await this.#look.again(this.wanted), this.wanted, this.#seen);
      this.refusal = { ...refused, drop, fitting: await this.#looks().fittingFacts(this.wanted, refused) };
      return undefined;
    }, done);
  }

  /** Adds, copies or removes a copy of a part. */
  reshape(shape, { drop = [], lift = {} } = {}) {
    this.reshaping = true;
    return this.#queue(async () => {
      const found = await this.#look.reshaped({ ...this.wanted, ...lift }, shape, drop);
      const { choices, form: { refused } } = found;
      if (!refused) return this.#show(found, { before: found.before });
      const fitting = await this.#looks().fittingFacts({ ...this.wanted, choices }, refused);
      this.refusal = { ...refused, drop, shape, choices, fitting };
      return undefined;
    }, () => (this.reshaping = false));
  }

  /** `limits` has a new `maxPrice`, or new `limits` on outputs. */
  setLimits = (limits, drop = []) =>
    this.#queue(async () => {
      try {
        const found = await this.#look.at({ ...this.wanted, ...limits, choices: without(this.wanted.choices, drop) });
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
      const found = await this.#look.within({ ...this.wanted, finish: prefer });
      if (!found.form.dropped.length) return this.#show(found);
      const open = await this.#look.within({ ...found.wanted, wishes: new Map(), displaced: [], finish: null });
      return this.#show({ ...open, news: [...found.news, ...open.news] });
    });

  undo = () =>
    this.#queue(async () => {
      const wanted = this.history.at(-1);
      if (!wanted) return;
      const found = await this.#look.again(wanted);
      this.history = this.history.slice(0, -1);
      this.#showAgain(found, wanted, {});
    });

  dismiss(what) {
    Object.assign(this, what === "news" ? { news: [] } : { refusal: null });
    this.tell();
  }
}
