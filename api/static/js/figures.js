// A problem's headline figures.
import { Progress, isActive } from "./builds/build.js";
import { bytes, count, huge, percent, plural } from "./format.js";
import { Notice } from "./parts.js";
import { html } from "./ui.js";

export const Figure = ({ name, value, note, meaning }) => html`
  <div><dt>${name}</dt><dd><strong>${value}</strong><small>${note}</small>${meaning && html`<small class="meaning">${meaning}</small>`}</dd></div>`;

function values({ values: { covered, total, dead, required, undecided } }) {
  const notes = [`${count(covered)} of ${count(total - dead)}`, dead > required && `${count(dead - required)} never possible`, undecided && `${count(undecided)} undecided`];
  return [percent(covered / (total - dead)), notes.filter(Boolean).join(" · ")];
}

const ORDERED_GAPS = {
  tied_measures: "tied measures put the rest out of reach",
  max_bfrs: "max_bfrs leaves no room for more",
  time: "the build had no time for more",
};

function inOrder({ ordered: { covered, lossless, limited_by }, values: { total, dead } }) {
  const note = ORDERED_GAPS[limited_by] ?? (lossless ? "every solution" : "not every solution is proved");
  return [percent(covered / (total - dead)), `${count(covered)} of ${count(total - dead)} · ${note}`];
}

function solutions({ solutions: { share, method, total, interval } }) {
  if (share === null) return ["–", "not measured"];
  const range = interval ? `, ${interval.map(percent).join(" to ")}` : "";
  return [percent(share), `${method}${range}${total ? ` · ${huge(total)} in all` : ""}`];
}

function demand({ demand: orders }) {
  if (!orders) return ["–", "no past orders uploaded"];
  if (orders.share === null) return ["–", orders.valid ? "not counted yet" : "no valid past order"];
  const invalid = orders.invalid ? ` · ${count(orders.invalid)} invalid` : "";
  return [percent(orders.share), `${count(orders.reached)} of ${plural(orders.valid, "order")}${invalid}`];
}

/** A portfolio's figures, as name, value and note. */
export const headline = (figures) => [
  ["Value coverage", ...values(figures), "Possible values that the stored answers reach."],
  ["Solution share", ...solutions(figures), "Valid configurations that the stored answers reach."],
  ["Demand coverage", ...demand(figures), "Past orders that the stored answers reach."],
  ["Coverage in order", ...inOrder(figures), "Possible values that the ordered BFRs reach on their own."],
  ["BFRs", count(figures.bfrs), `of at most ${count(figures.bfr_limit)}`, "Stored sets of configurations with no dead end, for answers in order."],
  ["Size", bytes(figures.bytes), plural(figures.nogoods, "nogood"), "Of all that is stored. A nogood is a combination that leads nowhere."],
];

export const Figures = ({ status: { figures, live_sessions }, brief }) => html`
  <dl class="figures">
    ${headline(figures).slice(0, brief ? 3 : undefined).map(([name, value, note, meaning]) => html`<${Figure} ...${{ name, value, note, meaning }} />`)}
    <${Figure} name="Live sessions" value=${count(live_sessions)} note="not ended or expired" meaning="Kept for programs. The shop's element keeps none." />
  </dl>`;

/** What is wrong with a problem, or under way. */
export const Troubles = ({ status: { fault, build, figures, current } }) => html`
  ${fault && html`<${Notice} tone="bad">The portfolio cannot be read: ${fault}. Upload the model again.<//>`}
  ${build?.state === "failed" &&
  html`<${Notice} tone="bad">The latest build failed${figures && (current.build === build.id ? ", and what it had published stays in service" : ", so an earlier portfolio is in service")}: <span class="lines">${build.error.detail}</span><//>`}
  ${build?.state === "cancelled" && !figures && html`<${Notice} tone="plain">The build was cancelled before it published anything.<//>`}
  ${build && isActive(build) && html`<${Progress} build=${build} />`}`;
