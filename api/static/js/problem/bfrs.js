// The BFRs, with their seeds' diversity and their use.
import { query } from "../api.js";
import { count, percent, plural } from "../format.js";
import { useData } from "../hooks.js";
import { Card, Choices, Loaded, Pager, Segments } from "../parts.js";
import { html, useState } from "../ui.js";

const COLUMNS = [
  ["Values kept", "values that it still allows"],
  ["Own nogoods", "combinations that lead nowhere under its pins"],
  ["Nearest seed", "variables in which its seed differs from the most similar other seed"],
  ["Mean distance", "the same for all other seeds, on average"],
  ["Steps served", "steps for which it was the best match"],
];

const Row = ({ row, uses }) => html`
  <tr>
    <td><code>${row.id}</code></td>
    <td>${Object.keys(row.pins).length ? html`<${Choices} pairs=${Object.entries(row.pins)} />` : html`<span class="muted">nothing</span>`}</td>
    <td>${row.exact ? "all with its pins" : "some"}</td>
    ${[count(row.values), count(row.nogoods), row.nearest ?? "–", row.mean_distance?.toFixed(1) ?? "–"].map((cell) => html`<td class="number">${cell}</td>`)}
    <td class="number">${count(row.uses)}${row.uses > 0 && html`<small> (${percent(row.uses / uses)})</small>`}</td>
  </tr>`;

export function Bfrs({ path, version }) {
  const [order, setOrder] = useState("use");
  const [turned, setTurned] = useState({});
  const page = turned.of === order + version ? turned.page : 0;
  const source = useData(`${path}/bfrs?${query({ page, by_use: order === "use" })}`, { version, every: 10_000 });
  const used = source.data ? `${count(source.data.used)} of ${plural(source.data.total, "BFR")} served a step since this portfolio was published. They have ${plural(source.data.seeds, "different seed")}. ` : "";
  return html`<${Card} title="BFRs" about="A BFR (backtrack-free representation) is a set of configurations in which answering in order meets no dead end. It grows from one configuration, its seed, and may be pinned to some choices. ${used}Other steps went to the any-order BFR, which takes choices in any order, or to a worker."
    tools=${html`<${Segments} label="Order" options=${{ use: "Most used", stored: "Best first" }} value=${order} onChange=${setOrder} />`}>
    <${Loaded} source=${source}>${({ rows, total, uses, page_size }) => html`
      <div class="scroll" tabindex="0" role="group" aria-label="Table of BFRs"><table>
        <thead><tr>
          <th>BFR</th><th>Pinned to</th><th>Solutions</th>
          ${COLUMNS.map(([name]) => html`<th class="number">${name}</th>`)}
        </tr></thead>
        <tbody>${rows.map((row) => html`<${Row} row=${row} uses=${uses} />`)}</tbody>
      </table></div>
      <p class="muted small">${COLUMNS.map(([name, meaning]) => html`<strong>${name}:</strong> ${meaning}. `)}</p>
      <${Pager} page=${page} size=${page_size} total=${total} onPage=${(next) => setTurned({ page: next, of: order + version })} />`}<//>
  <//>`;
}
