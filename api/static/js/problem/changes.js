// What changed since the version before.
import { headline } from "../figures.js";
import { count, huge } from "../format.js";
import { useData } from "../hooks.js";
import { Card, Empty } from "../parts.js";
import { html } from "../ui.js";
import { LoadedDiff } from "./diff.js";

const measures = (figures) => [
  ["Variables", count(figures.variables)],
  ["Solutions", figures.solutions.total ? huge(figures.solutions.total) : "–"],
  ...headline(figures),
];

function BeforeAndNow({ before, figures }) {
  const now = measures(figures);
  return html`<table>
    <thead><tr><th>Figure</th><th class="number">Before</th><th class="number">Now</th></tr></thead>
    <tbody>${measures(before).map(([name, then], index) => html`<tr>
      <td>${name}</td><td class="number muted">${then}</td>
      <td class="number">${now[index][1] === then ? html`<span class="muted">${then}</span>` : html`<strong>${now[index][1]}</strong>`}</td>
    </tr>`)}</tbody>
  </table>`;
}

function Comparison({ path, status: { name, previous, figures } }) {
  const earlier = useData(`${path}/changes`, { version: previous.portfolio }).data;
  return html`
    <${LoadedDiff} path="v1/problems/${name}/diff" />
    ${earlier && html`<${BeforeAndNow} before=${earlier.before} figures=${figures} />`}`;
}

export function Changes({ path, status }) {
  const { current, previous } = status;
  return html`<${Card} title="Changes" about=${previous && html`Since version <code>${previous.version}</code>. A value has died if no valid configuration has it any more.`}>
    ${previous
      ? html`<${Comparison} key="${previous.version} ${current.version}" path=${path} status=${status} />`
      : html`<${Empty} title="This is the first version">After the next upload, the prices and configurations that changed show here.<//>`}
  <//>`;
}
