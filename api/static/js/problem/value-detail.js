// What is known of one value.
import { query } from "../api.js";
import { count, plural, spellRun } from "../format.js";
import { useData } from "../hooks.js";
import { Dialog, Loaded, Rules } from "../parts.js";
import { html } from "../ui.js";

const VERDICTS = {
  excluded: "No valid configuration has this value. It is ruled out by:",
  implied: "Every valid configuration has this value.",
  possible: "Some valid configuration has this value. A customer who picks it waits for a worker.",
};

function Reason({ problem, row, position }) {
  const source = useData(`internal/problems/${problem}/reason?${query({ variable: row.name, position })}`);
  return html`<${Loaded} source=${source} waiting="Asking a worker why…">${({ status, constraints }) =>
    html`<p>${VERDICTS[status]}</p><${Rules} constraints=${constraints} />`}<//>`;
}

function Counts({ proved, keep, bfrs }) {
  if (proved === keep) return html`<p>In order, it is reached by ${count(proved)} of ${plural(bfrs, "BFR")}.</p>`;
  return html`
    <p>In order, it is reached by at least ${count(proved)} of ${plural(bfrs, "BFR")}: each of these has a known solution with it.</p>
    <p class="muted">In all, ${count(keep)} keep it in their domains, so no more than that can reach it.</p>`;
}

export function ValueDetail({ problem, row, cell, map, onClose }) {
  const { state, position, to, value } = cell;
  return html`<${Dialog} title="${row.name} = ${spellRun(cell)}" onClose=${onClose}>
    ${row.when && html`<p class="muted">It is asked only when <code>${row.when}</code>.</p>`}
    ${state === "undecided" && html`<p class="muted">The build ran out of time before it settled this value.</p>`}
    ${state === "uncovered" && html`<p class="muted">No stored BFR is known to reach this value. Allow the build more BFRs.</p>`}
    ${state === "required" && html`<p>Every valid configuration has this feature, so nobody can say no to it.</p>`}
    ${state === "covered" && map.any_order && html`<p>Customers can choose this at any point, with no worker.</p>`}
    ${state === "covered" && html`<${Counts} proved=${cell.proved} keep=${cell.keep} bfrs=${map.bfrs} />`}
    ${state !== "covered" && state !== "required" && html`
      ${to !== undefined && html`<p class="muted">For the first of them, ${value}:</p>`}
      <${Reason} problem=${problem} row=${row} position=${position} />`}
  <//>`;
}
