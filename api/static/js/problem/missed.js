// The choices that customers wanted most, and did not get at once.
import { count } from "../format.js";
import { Card, Choices, Empty, ExportButton } from "../parts.js";
import { html } from "../ui.js";

const SHOWN = 6; // choices of one set

function Tally({ title, about, rows, none }) {
  const row = ([choices, times]) => {
    const pairs = Object.entries(choices);
    return html`<tr>
      <td><${Choices} pairs=${pairs.slice(0, SHOWN)} />${pairs.length > SHOWN && html`<small> and ${pairs.length - SHOWN} more</small>`}</td>
      <td class="number">${count(times)}</td>
    </tr>`;
  };
  return html`<section class="stack tight" aria-label=${title}>
    <div><h3>${title}</h3><small>${about}</small></div>
    ${rows.length
      ? html`<table><thead><tr><th>Choices</th><th class="number">Times</th></tr></thead><tbody>${rows.map(row)}</tbody></table>`
      : html`<${Empty}>${none}<//>`}
  </section>`;
}

export const Missed = ({ status: { name, wishes, refusals } }) => html`
  <${Card} title="Most wanted" about="Since the first upload."
    tools=${wishes.length + refusals.length > 0 && html`<${ExportButton} problem=${name} file="missed.csv" />`}>
    <div class="columns">
      <${Tally} title="Impossible" about="The rules forbid these together. Only a change to the model allows them."
        rows=${refusals} none="No choice has been refused." />
      <${Tally} title="Missed" about="Valid, but they needed a worker. A rebuild stores the frequent ones."
        rows=${wishes} none="No choice has needed a worker." />
    </div>
  <//>`;
