// What changed since the version before.
import { headline } from "../figures.js";
import { count, huge, plural, spellRun, sum } from "../format.js";
import { useData } from "../hooks.js";
import { Badge, Card, Choices, Empty, Loaded } from "../parts.js";
import { html } from "../ui.js";

const KINDS = { died: "bad", revived: "good", added: "plain", removed: "plain" };

const measures = (figures) => [
  ["Variables", count(figures.variables)],
  ["Solutions", figures.solutions.total ? huge(figures.solutions.total) : "–"],
  ...headline(figures),
];

function Kind({ kind, change: { count: total, values } }) {
  const pairs = values.map((run) => [run.variable, spellRun(run) + (kind === "added" && run.state === "dead" ? " (dead)" : "")]);
  const more = total - sum(values.map((run) => run.count ?? 1));
  return html`<section class="stack tight" aria-label="Values ${kind}">
    <div><${Badge} tone=${KINDS[kind]}>${plural(total, "value")} ${kind}<//></div>
    <div><${Choices} pairs=${pairs} />${more > 0 && html`<small> and ${count(more)} more</small>`}</div>
  </section>`;
}

function Comparison({ changes, figures }) {
  const kinds = Object.keys(KINDS).filter((kind) => changes[kind].count);
  const now = measures(figures);
  return html`<div class="columns">
    <div class="stack">
      ${kinds.map((kind) => html`<${Kind} kind=${kind} change=${changes[kind]} />`)}
      ${!kinds.length && html`<${Empty} title="The same values">None died, revived, came or went.<//>`}
    </div>
    <table>
      <thead><tr><th>Figure</th><th class="number">Before</th><th class="number">Now</th></tr></thead>
      <tbody>${measures(changes.before).map(([name, before], index) => html`<tr>
        <td>${name}</td><td class="number muted">${before}</td>
        <td class="number">${now[index][1] === before ? html`<span class="muted">${before}</span>` : html`<strong>${now[index][1]}</strong>`}</td>
      </tr>`)}</tbody>
    </table>
  </div>`;
}

export function Changes({ path, status: { current, previous, figures } }) {
  const source = useData(`${path}/changes`, { version: `${previous?.portfolio} ${current.portfolio}` });
  return html`<${Card} title="Changes" about=${previous && html`Since version <code>${previous.version}</code>. A value has died if no valid configuration has it any more.`}>
    <${Loaded} source=${source}>${(changes) =>
      changes
        ? html`<${Comparison} changes=${changes} figures=${figures} />`
        : html`<${Empty} title="This is the first version">After the next upload, values that died or were added show here.<//>`}<//>
  <//>`;
}
