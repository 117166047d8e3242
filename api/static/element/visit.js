// One visitor's choices, and the form that goes with them.
//
// Every call is lenient, so its reply is a form that holds, with the choices that did not in `dropped`. A new
// choice goes last: if it alone is dropped, it was refused. Any other was lost to stock or a new version.
import { fromJson, own, toJson } from "../js/json.js";
import { Catalogue } from "./catalogue.js";
import { rearranged } from "./copies.js";
import { offers, settled } from "./forms.js";

const UNDO_STEPS = 100;

export const without = (choices, names) => new Map([...choices].filter(([name]) => !names.includes(name)));

/** Why a new choice cannot be added, if so. Of many ways out, the service may have taken one that keeps it. */
function refusalOf(dropped, variable, value) {
  const pushed = dropped.filter((entry) => own(entry.conflict?.choices, variable) !== undefined);
  const direct = dropped.find((entry) => entry.variable === variable);
  if (direct || !pushed.length) return direct;
  return { variable, value, conflict: { ...pushed[0].conflict, nearest: [] }, repairs: [{ drop: pushed.map((entry) => entry.variable) }] };
}

export class Visit {
  /** What the visitor asked for. `finish` is how to fill in the rest, once they have said so. */
  wanted = { choices: new Map(), maxPrice: null, limits: {}, finish: null };
  missing = []; // the required questions that keep it from being finished
  reminding = false; // whether the visitor has tried to finish without them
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
      const { choices, limit, limits = {}, finish, version } = fromJson(shelf.read());
      const sound = choices.every(([name, value]) => typeof name === "string" && typeof value !== "object");
      if (sound) this.wanted = { choices: new Map(choices), maxPrice: Number.isFinite(limit) ? limit : null, limits, finish: ["default", "cheapest"].includes(finish) ? finish : null };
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

  async #formFor({ choices, maxPrice, limits }) {
    const before = this.form;
    const reply = await this.service.form({ choices, max_price: maxPrice, limits, since: before?.tag });
    const questions = new Map([...(reply.changes_only ? before.questions : []), ...reply.questions.map((question) => [question.variable, question])]);
    return { ...reply, questions };
  }

  /** The form, the text of its version, and the parts list if nothing is left to ask. */
  async #look(wanted, tries = 3) {
    const [form, first] = await Promise.all([this.#formFor(wanted), this.catalogue ?? this.service.problem()]);
    const problem = first.version === form.version ? first : await this.service.problem();
    const choices = without(wanted.choices, form.dropped.map((entry) => entry.variable));
    const answered = [...form.questions.values()].every((question) => question.applies === false || settled(question) !== undefined);
    const finish = form.dropped.length ? null : wanted.finish;
    const complete = finish ?? (answered ? "default" : null);
    const missing = problem.missing?.(form) ?? new Catalogue(problem).missing(form);
    const result = complete && !missing.length && form.offline_seconds === undefined ? await this.service.configure({ choices, max_price: wanted.maxPrice, limits: wanted.limits, complete }) : null;
    if (problem.version !== form.version || (result && (result.version !== form.version || result.dropped.length))) {
      if (tries > 1) return this.#look(wanted, tries - 1);
      throw Object.assign(new Error(), { problem: { status: 503, code: "changing", detail: "The product keeps changing." } });
    }
    return { wanted: { ...wanted, choices, finish }, form, result, missing, catalogue: problem === this.catalogue ? problem : new Catalogue(problem) };
  }

  /** As `#look`, but a limit that nothing meets any more is lifted. */
  async #lookWithin(wanted) {
    try {
      return await this.#look(wanted);
    } catch (error) {
      const { least_price, limits } = error.problem?.conflict ?? {};
      if (least_price !== undefined && wanted.maxPrice !== null) return { ...(await this.#lookWithin({ ...wanted, maxPrice: null })), lifted: "limitLifted" };
      if (limits && Object.keys(wanted.limits).length) return { ...(await this.#lookWithin({ ...wanted, limits: {} })), lifted: "limitsLifted" };
      throw error;
    }
  }

  #show({ wanted, form, result, missing, catalogue, lifted }, { step = true, lost = form.dropped } = {}) {
    const before = this.form && toJson(this.detail);
    const updated = this.#version && this.#version !== form.version && (this.form || this.wanted.choices.size);
    const refilled = !step && !updated && !lost.length && this.result && result && toJson(this.result.configuration) !== toJson(result.configuration);
    const text = ({ choices, ...rest }) => toJson([[...choices], rest]);
    if (step && text(wanted) !== text(this.wanted)) this.history = [...this.history.slice(1 - UNDO_STEPS), this.wanted];
    const words = [updated && "updated", refilled && !form.changes_only && "refilled", lifted].filter(Boolean);
    const news = [...this.news.filter((entry) => !wanted.choices.has(entry.variable)), ...words.map((word) => ({ word })), ...lost];
    this.news = [...new Map(news.map((entry) => [toJson([entry.word, entry.variable]), entry])).values()];
    Object.assign(this, { wanted, form, result, missing, catalogue });
    this.#version = form.version;
    this.shelf.write(toJson({ ...wanted, choices: [...wanted.choices], limit: wanted.maxPrice, version: form.version }));
    if (toJson(this.detail) === before) return;
    this.tell("change", this.detail);
    if (result) this.tell("complete", this.detail);
  }

  get touched() {
    const { choices, maxPrice, limits, finish } = this.wanted;
    return choices.size > 0 || maxPrice !== null || Object.keys(limits).length > 0 || Boolean(finish);
  }

  get currency() {
    return this.form?.price?.currency ?? null;
  }

  get detail() {
    const { wanted, form, result } = this;
    const { configuration = null, parts = null, skus = null, bill = null, outputs = form.outputs ?? {}, net = form.price?.net ?? null, lines = form.price?.lines ?? [] } = result ?? {};
    const price = result ? result.price : (form.price?.from ?? null);
    const choices = Object.fromEntries(wanted.choices);
    return { version: form.version, choices, max_price: wanted.maxPrice, limits: wanted.limits, context: form.context ?? {}, price, net, currency: this.currency, lines, outputs, configuration, parts, skus, bill };
  }

  /** The choices that were made only because of this question's answer. */
  dependents = (name) => [...this.wanted.choices.keys()].filter((other) => this.catalogue.dependsOn(other, name));

  /** A question as it would be without them, since another answer takes them back. */
  async unblocked(name) {
    const form = await this.#formFor({ ...this.wanted, choices: without(this.wanted.choices, this.dependents(name)) });
    return form.questions.get(name);
  }

  async #choose(name, value, drop, lift) {
    const before = this.wanted.choices;
    const loose = this.dependents(name);
    const choices = without(before, [name, ...loose, ...drop.flatMap((other) => [other, ...this.dependents(other)])]);
    if (value !== undefined) choices.set(name, value);
    let seen = await this.#lookWithin({ ...this.wanted, ...lift, choices, finish: null });
    const refusal = refusalOf(seen.form.dropped, name, value);
    if (refusal) {
      this.#show(await this.#lookWithin(this.wanted), { step: false });
      this.refusal = { ...refusal, drop };
      return;
    }
    const { questions, dropped } = seen.form;
    // Those that still apply come back. Under a feature that is taken back, or for a no, there is nothing to keep.
    const applies = (other) => (this.catalogue.conditions.has(other) ? !questions.get(other)?.undecided : value !== undefined && before.get(other) !== false);
    const kept = loose.filter((other) => applies(other) && offers(questions.get(other), before.get(other)));
    if (kept.length) {
      const fuller = await this.#look({ ...seen.wanted, choices: new Map([...seen.wanted.choices, ...kept.map((other) => [other, before.get(other)])]) });
      if (!fuller.form.dropped.length) seen = fuller;
    }
    this.#show(seen, { lost: dropped });
  }

  /** With no value, takes the answer back. `drop` names other choices to give up for it. */
  choose(name, value, { drop = [], lift = {} } = {}) {
    const wish = { value };
    this.pending.set(name, wish);
    const done = () => this.pending.get(name) === wish && this.pending.delete(name);
    return this.#queue(() => this.#choose(name, value, drop, lift), done);
  }

  reshape = (shape, { drop = [], lift = {} } = {}) =>
    this.#queue(async () => {
      const { part, order } = shape;
      const choices = without(rearranged(without(this.wanted.choices, [part.count]), part, order), drop).set(part.count, order.length);
      const seen = await this.#lookWithin({ ...this.wanted, ...lift, choices, finish: null });
      const refusal = refusalOf(seen.form.dropped, part.count, order.length);
      if (refusal) this.refusal = { ...refusal, drop, shape, choices };
      else this.#show(seen);
    });

  setLimits = (limits, drop = []) =>
    this.#queue(async () => {
      try {
        const seen = await this.#look({ ...this.wanted, ...limits, choices: without(this.wanted.choices, drop), finish: null });
        const over = seen.form.dropped.filter((entry) => entry.code.startsWith("over_")).map((entry) => entry.variable);
        if (over.length) this.refusal = { limits, conflict: "maxPrice" in limits ? { least_price: this.form.price.from } : seen.form.dropped[0].conflict, repairs: [{ drop: [...drop, ...over] }] };
        else this.#show(seen);
      } catch (error) {
        if (!error.problem?.conflict) throw error;
        this.refusal = { limits, ...error.problem };
      }
    });

  #go = (wanted, options) => this.#queue(async () => this.#show(await this.#lookWithin(wanted()), options));
  refresh = () => this.#go(() => this.wanted, { step: false });
  resume = () => (this.failure ? this.failure.retry() : this.refresh());

  finish(prefer) {
    this.reminding = true;
    return this.#go(() => ({ ...this.wanted, finish: prefer }));
  }

  open({ choices = {}, max_price = null, limits = {} }) {
    this.news = [];
    return this.#go(() => ({ choices: new Map(Object.entries(choices)), maxPrice: max_price, limits, finish: null }));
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
