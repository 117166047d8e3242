// A problem's headline figures, and the verdict on them.
import { Progress, isActive } from "./builds/build.js";
import { bytes, count, huge, percent, plural } from "./format.js";
import { Badge, Notice } from "./parts.js";
import { html } from "./ui.js";

export const Figure = ({ name, value, note }) =>
  html`<div><dt>${name}</dt><dd><strong>${value}</strong><small>${note}</small></dd></div>`;

function values({ values: { covered, total, dead, undecided } }) {
  const notes = [`${count(covered)} of ${count(total - dead)}`, dead && `${count(dead)} dead`, undecided && `${count(undecided)} undecided`];
  return [percent(covered / (total - dead)), notes.filter(Boolean).join(" · ")];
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
  ["Value coverage", ...values(figures)],
  ["Solution share", ...solutions(figures)],
  ["Demand coverage", ...demand(figures)],
  ["BFRs", count(figures.bfrs), `of at most ${count(figures.bfr_limit)}`],
  ["Size", bytes(figures.bytes), plural(figures.nogoods, "nogood")],
];

export const Figures = ({ status: { figures, live_sessions } }) => html`
  <dl class="figures">
    ${headline(figures).map(([name, value, note]) => html`<${Figure} name=${name} value=${value} note=${note} />`)}
    <${Figure} name="Live sessions" value=${count(live_sessions)} note="not ended or expired" />
  </dl>`;

export function Verdict({ status: { figures } }) {
  if (!figures) return html`<${Badge} tone="warn">Not in service<//>`;
  const { covered, consistent, undecided } = figures.values;
  if (covered < consistent) return html`<${Badge} tone="warn">${plural(consistent - covered, "value")} not covered<//>`;
  if (undecided) return html`<${Badge} tone="warn">${plural(undecided, "value")} undecided<//>`;
  return html`<${Badge} tone="good">${figures.lossless ? "Lossless" : "Every value covered"}<//>`;
}

/** What is wrong with a problem, or under way. */
export const Troubles = ({ status: { fault, build, figures } }) => html`
  ${fault && html`<${Notice} tone="bad">The portfolio cannot be read: ${fault}. Upload the model again.<//>`}
  ${build?.state === "failed" &&
  html`<${Notice} tone="bad">The latest build failed${figures && ", so an earlier portfolio is in service"}: ${build.error.detail}<//>`}
  ${build?.state === "cancelled" && !figures && html`<${Notice} tone="plain">The build was cancelled before it published anything.<//>`}
  ${build && isActive(build) && html`<${Progress} build=${build} />`}`;
