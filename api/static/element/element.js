// <surefoot-configurator>: its attributes, its events and its life on a page.
import { html, render } from "../js/ui.js";
import { Notices, Refusal } from "./messages.js";
import { Questions } from "./questions.js";
import { sheet } from "./style.js";
import { Summary } from "./summary.js";
import { linkTo, pageLink, quoteIn } from "./visit/link.js";
import { connect } from "./visit/service.js";
import { shelf } from "./visit/shelf.js";
import { Visit } from "./visit/visit.js";
import { WORDS, phrases } from "./words.js";

// A shop loads the bundle, /v1/configurator.js. The dashboard loads this file, /static/element/element.js.
const HOME = new URL(new URL(import.meta.url).pathname.endsWith("/element.js") ? "../.." : "..", import.meta.url).href;

const View = ({ shop, shop: { visit, text } }) => html`
  <${Notices} shop=${shop} />
  ${visit.form
    ? html`<div class="layout" aria-busy=${visit.busy > 0}><${Questions} key=${visit.form.version} shop=${shop} /><${Summary} shop=${shop} /></div>`
    : !visit.failure && html`<p class="hint" role="status">${text.say("loading")}</p>`}
  ${visit.refusal && html`<${Refusal} shop=${shop} />`}`;

class Configurator extends HTMLElement {
  static observedAttributes = ["service", "problem", "key", "api-key", "remember", "start", "version", "token", "context", "lang", "words", "steps", "limits", "share"];
  static words = Object.freeze(WORDS);
  #root = this.attachShadow({ mode: "open" });
  #visit;
  #settings;
  #caller;
  #words;
  #context;

  constructor() {
    super();
    this.#root.adoptedStyleSheets = [sheet];
    for (const name of ["words", "context"].filter((each) => Object.hasOwn(this, each))) {
      const value = this[name]; // set before this module had loaded
      delete this[name];
      this[name] = value;
    }
  }

  get words() {
    return this.#words;
  }

  set words(words) {
    this.#words = words;
    this.#draw();
  }

  get context() {
    return this.#context;
  }

  set context(context) {
    this.#context = typeof context === "string" ? JSON.parse(context) : context;
    queueMicrotask(() => this.#start());
  }

  /** The detail of the latest event, or null while loading. */
  get state() {
    return this.#visit?.form ? this.#visit.detail : null;
  }

  /** Opens a saved quote, such as an event's detail. */
  async open(quote = {}) {
    this.#start();
    await this.#visit?.open(quote);
  }

  /** The page's address with the product in it, or null while loading. */
  async link() {
    return this.#visit?.form ? linkTo(this.getAttribute("problem"), this.#visit) : null;
  }

  /** Takes in any change of stock or version. */
  async refresh() {
    await this.#visit?.refresh();
  }

  #wake = () => document.hidden || this.#visit?.busy || this.#visit?.refusal || this.#visit?.resume();

  connectedCallback() {
    document.addEventListener("visibilitychange", this.#wake);
    addEventListener("online", this.#wake);
    queueMicrotask(() => this.#start());
  }

  disconnectedCallback() {
    document.removeEventListener("visibilitychange", this.#wake);
    removeEventListener("online", this.#wake);
    render(null, this.#root);
  }

  attributeChangedCallback(name, _, value) {
    queueMicrotask(() => this.#start()); // once, for attributes that are set together
    if (name === "words") this.#words = JSON.parse(value);
    if (name === "context") this.#context = JSON.parse(value);
  }

  #credentials = () => ({ key: this.getAttribute("token") ?? this.getAttribute("key") ?? this.getAttribute("api-key"), context: this.#context ?? undefined });

  #start() {
    const [service, problem, key, apiKey, remember, start, version] = Configurator.observedAttributes.map((name) => this.getAttribute(name));
    const settings = JSON.stringify([service, problem, key, apiKey, remember, start, version]);
    const caller = JSON.stringify(this.#credentials());
    if (this.isConnected && problem && settings !== this.#settings) {
      const address = new URL(service ?? HOME, document.baseURI).href;
      const visit = new Visit(connect(address, problem, version, this.#credentials), shelf(version ? "no" : remember, `surefoot ${address} ${problem}`), (event, detail) => {
        if (visit !== this.#visit) return;
        this.#draw();
        if (event) this.dispatchEvent(new CustomEvent(`surefoot-${event}`, { detail: structuredClone(detail), bubbles: true, composed: true }));
      }, ["default", "cheapest"].includes(start) ? start : null);
      [this.#visit, this.#settings] = [visit, settings];
      render(null, this.#root);
      visit.begin(pageLink(), (link) => quoteIn(link, problem));
    } else if (caller !== this.#caller) {
      this.#visit?.resume({ repriced: true });
    }
    this.#caller = caller;
    this.#draw();
  }

  #draw() {
    const visit = this.#visit;
    if (!visit || !this.isConnected) return;
    const text = phrases(this.#words, this.closest("[lang]")?.lang, visit.catalogue, visit.currency, visit.form?.price?.decimals);
    const limits = this.getAttribute("limits")?.split(",").map((name) => name.trim());
    const layout = { steps: this.hasAttribute("steps"), share: this.hasAttribute("share"), limits };
    render(html`<${View} shop=${{ visit, catalogue: visit.catalogue, text, link: () => this.link(), ...layout }} />`, this.#root);
  }
}

if (!customElements.get("surefoot-configurator")) customElements.define("surefoot-configurator", Configurator);
