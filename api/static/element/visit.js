// One visitor's choices, and the form that goes with them.
//
// Every call is lenient, so its reply is a form that holds, with the choices that did not in `dropped`. A new
// choice goes last: if it alone is dropped, it was refused. Any other was lost to stock or a new version.
import { fromJson, own, toJson } from "../js/json.js";
import { Catalogue } from "./catalogue.js";

const UNDO_STEPS = 100;

export const without = (choices, names) => new Map([...choices].filter(([name]) => !names.includes(name)));
export const optionOf = (question, value) => question?.options?.find((option) => option.value === value);

export function offers(question, value) {
  if (question?.options) return optionOf(question, value)?.status === "offered";
  return Boolean(question?.ranges.some(([from, to]) => from <= value && value <= to));
}

/** The answer, if there is one or only one is left. */
export function settled({ chosen, options, ranges, undecided }) {
  if (chosen !== undefined || undecided) return chosen;
  const left = options ? options.filter(({ status }) => status === "offered").map(({ value }) => value) : [...new Set(ranges.flat())];
  return left.length === 1 ? left[0] : undefined;
}

/** Why a new choice cannot be added, if so. Of many ways out, the service may have taken one that keeps it. */
function refusalOf(dropped, variable, value) {
  const pushed = dropped.filter((entry) => own(entry.conflict?.choices, variable) !== undefined);
  const direct = dropped.find((entry) => entry.variable === variable);
  if (direct || !pushed.length) return direct;
  return { variable, value, conflict: { ...pushed[0].conflict, nearest: [] }, repairs: [{ drop: pushed.map((entry) => entry.variable) }] };
}

export class Visit {
  /** What the visitor asked for. `finish` is how to fill in the rest, once they have said so. */
  wishes = { choices: new Map(), limit: null, finish: null };
  history = [];
  pending = new Map(); // answers on their way to the service
  news = []; // what changed under the visitor, until they have seen to it: an entry of `dropped`, or `{ word }`
  busy = 0;
  // Once loaded: catalogue, form, and when they apply result, refusal and failure.

  #turn = Promise.resolve();
  #version;

  /** `shelf` keeps text across reloads. `tell` is called with an event's name and detail, or with nothing to redraw. */
  constructor(service, shelf, tell) {
    Object.assign(this, { service, shelf, tell });
    try {
      const { choices, limit, finish, version } = fromJson(shelf.read());
      const sound = choices.every(([name, value]) => typeof name === "string" && typeof value !== "object");
      if (sound) this.wishes = { choices: new Map(choices), limit: Number.isFinite(limit) ? limit : null, finish: ["default", "cheapest"].includes(finish) ? finish : null };
      this.#version = version;
    } catch {
      // Nothing was saved, or nothing that can be read.
    }
  }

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

  async #formFor({ choices, limit }) {
    const before = this.form;
    const reply = await this.service.form({ choices, max_price: limit, since: before?.tag });
    const questions = new Map([...(reply.changes_only ? before.questions : []), ...reply.questions.map((question) => [question.variable, question])]);
    return { ...reply, questions };
  }

  /** The form, the text of its version, and the parts list if nothing is left to ask. */
  async #look(wishes, tries = 3) {
    const [form, first] = await Promise.all([this.#formFor(wishes), this.catalogue ?? this.service.problem()]);
    const problem = first.version === form.version ? first : await this.service.problem();
    const choices = without(wishes.choices, form.dropped.map((entry) => entry.variable));
    const answered = [...form.questions.values()].every((question) => question.applies === false || settled(question) !== undefined);
    const finish = form.dropped.length ? null : wishes.finish;
    const complete = finish ?? (answered ? "default" : null);
    const result = complete && (await this.service.configure({ choices, max_price: wishes.limit, complete }));
    if (problem.version !== form.version || (result && (result.version !== form.version || result.dropped.length))) {
      if (tries > 1) return this.#look(wishes, tries - 1);
      throw Object.assign(new Error(), { problem: { status: 503, code: "changing", detail: "The product keeps changing." } });
    }
    return { wishes: { ...wishes, choices, finish }, form, result, catalogue: problem === this.catalogue ? problem : new Catalogue(problem) };
  }

  /** As `#look`, but a limit that nothing meets any more is lifted. */
  async #lookWithin(wishes) {
    try {
      return await this.#look(wishes);
    } catch (error) {
      if (error.problem?.conflict?.least_price === undefined || wishes.limit === null) throw error;
      return { ...(await this.#look({ ...wishes, limit: null })), lifted: true };
    }
  }

  #show({ wishes, form, result, catalogue, lifted }, { step = true, lost = form.dropped } = {}) {
    const before = this.form && toJson(this.detail);
    const updated = this.#version && this.#version !== form.version && (this.form || this.wishes.choices.size);
    const refilled = !step && !updated && !lost.length && this.result && result && toJson(this.result.configuration) !== toJson(result.configuration);
    const text = ({ choices, limit, finish }) => toJson([[...choices], limit, finish]);
    if (step && text(wishes) !== text(this.wishes)) this.history = [...this.history.slice(1 - UNDO_STEPS), this.wishes];
    const words = [updated && "updated", refilled && !form.changes_only && "refilled", lifted && "limitLifted"].filter(Boolean);
    const news = [...this.news.filter((entry) => !wishes.choices.has(entry.variable)), ...words.map((word) => ({ word })), ...lost];
    this.news = [...new Map(news.map((entry) => [toJson([entry.word, entry.variable]), entry])).values()];
    Object.assign(this, { wishes, form, result, catalogue });
    this.#version = form.version;
    this.shelf.write(toJson({ ...wishes, choices: [...wishes.choices], version: form.version }));
    if (toJson(this.detail) === before) return;
    this.tell("change", this.detail);
    if (result) this.tell("complete", this.detail);
  }

  get detail() {
    const { wishes, form, result } = this;
    const { configuration = null, parts = null, skus = null, lines = form.price?.lines ?? [] } = result ?? {};
    const price = result ? result.price : (form.price?.from ?? null);
    const choices = Object.fromEntries(wishes.choices);
    return { version: form.version, choices, max_price: wishes.limit, price, currency: this.catalogue.currency, lines, configuration, parts, skus };
  }

  /** The choices that were made only because of this question's answer. */
  dependents = (name) => [...this.wishes.choices.keys()].filter((other) => this.catalogue.dependsOn(other, name));

  /** A question as it would be without them, since another answer takes them back. */
  async unblocked(name) {
    const form = await this.#formFor({ ...this.wishes, choices: without(this.wishes.choices, this.dependents(name)) });
    return form.questions.get(name);
  }

  async #choose(name, value, drop, limit) {
    const before = this.wishes.choices;
    const loose = this.dependents(name);
    const choices = without(before, [name, ...loose, ...drop.flatMap((other) => [other, ...this.dependents(other)])]);
    if (value !== undefined) choices.set(name, value);
    let seen = await this.#lookWithin({ choices, limit, finish: null });
    const refusal = refusalOf(seen.form.dropped, name, value);
    if (refusal) {
      this.#show(await this.#lookWithin(this.wishes), { step: false });
      this.refusal = { ...refusal, drop };
      return;
    }
    const { questions, dropped } = seen.form;
    // Those that still apply come back. Under a feature that is taken back, or for a no, there is nothing to keep.
    const applies = (other) => (this.catalogue.conditions.has(other) ? !questions.get(other)?.undecided : value !== undefined && before.get(other) !== false);
    const kept = loose.filter((other) => applies(other) && offers(questions.get(other), before.get(other)));
    if (kept.length) {
      const fuller = await this.#look({ ...seen.wishes, choices: new Map([...seen.wishes.choices, ...kept.map((other) => [other, before.get(other)])]) });
      if (!fuller.form.dropped.length) seen = fuller;
    }
    this.#show(seen, { lost: dropped });
  }

  /** With no value, takes the answer back. `drop` names other choices to give up for it. */
  choose(name, value, { drop = [], liftLimit = false } = {}) {
    const wish = { value };
    this.pending.set(name, wish);
    const done = () => this.pending.get(name) === wish && this.pending.delete(name);
    return this.#queue(() => this.#choose(name, value, drop, liftLimit ? null : this.wishes.limit), done);
  }

  setLimit = (limit, drop = []) =>
    this.#queue(async () => {
      try {
        const seen = await this.#look({ choices: without(this.wishes.choices, drop), limit, finish: null });
        const over = seen.form.dropped.filter((entry) => entry.code === "over_budget").map((entry) => entry.variable);
        if (over.length) this.refusal = { limit, conflict: { least_price: this.form.price.from }, repairs: [{ drop: [...drop, ...over] }] };
        else this.#show(seen);
      } catch (error) {
        if (!error.problem?.conflict) throw error;
        this.refusal = { limit, ...error.problem };
      }
    });

  #go = (wishes, options) => this.#queue(async () => this.#show(await this.#lookWithin(wishes()), options));
  refresh = () => this.#go(() => this.wishes, { step: false });
  finish = (prefer) => this.#go(() => ({ ...this.wishes, finish: prefer }));

  open(choices, limit = null) {
    this.news = [];
    return this.#go(() => ({ choices: new Map(choices), limit, finish: null }));
  }

  undo = () =>
    this.#queue(async () => {
      if (!this.history.length) return;
      const seen = await this.#lookWithin(this.history.at(-1));
      this.history = this.history.slice(0, -1);
      this.#show(seen, { step: false });
    });

  dismiss(what) {
    Object.assign(this, what === "news" ? { news: [] } : { refusal: null });
    this.tell();
  }
}
