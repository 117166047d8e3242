// The map of variables by values.
import { count, matches, spellRun, sum } from "../format.js";
import { usePage } from "../hooks.js";
import { Card, Empty, ExportButton, Loaded, Pager, Search, Segments } from "../parts.js";
import { useRoving } from "../roving.js";
import { html, useMemo, useState } from "../ui.js";
import { STATES, has, scaleOf } from "./cells.js";
import { Minimap } from "./minimap.js";
import { ValueDetail } from "./value-detail.js";

const ROWS = 48; // on a page
const CELLS = 40; // in a row, until it is opened

function Cell({ row, cell, scale, onOpen }) {
  const [value, state, reached] = [spellRun(cell), STATES[cell.state], count(cell.proved)];
  return html`<button class="cell ${state ? cell.state : scale.shade(cell.proved)}" onClick=${() => onOpen({ row, cell })}
    aria-label="${row.name} = ${value}: ${state?.name ?? `reached by at least ${reached}`}">
    <span>${value}${row.unit && ` ${row.unit}`}</span><b>${state?.sign ?? (cell.proved ? reached : "✓")}</b>
  </button>`;
}

function Row({ row, ...shared }) {
  const [open, setOpen] = useState(false);
  const shown = row.cells.filter((cell, place) => open || place < CELLS || cell.state !== "covered");
  const more = row.cells.length - shown.length;
  return html`<li>
    <span class="name" title=${row.label}>${row.name}${row.hidden && html`<small> (hidden)</small>`}${row.when && html`<small> when ${row.when}</small>`}</span>
    <div class="cells">
      ${shown.map((cell) => html`<${Cell} key=${cell.position} row=${row} cell=${cell} ...${shared} />`)}
      ${more > 0 && html`<button class="cell" onClick=${() => setOpen(true)}>${count(more)} more…</button>`}
    </div>
  </li>`;
}

const Legend = ({ states, scale: { least, most } }) => html`
  <ul class="row legend">
    ${least < most && html`<li>${count(least)} <span class="ramp">${[1, 2, 3, 4].map((step) => html`<span class="reach-${step}" />`)}</span> ${count(most)} BFRs</li>`}
    ${states.map((state) => html`<li><span class="cell ${state}">${STATES[state].sign}</span>${STATES[state].name}: ${STATES[state].meaning}</li>`)}
  </ul>`;

/** Columns as narrow as the usual name and the usual row allow. */
function widths(variables) {
  const usual = (sizes) => sizes.sort((a, b) => a - b)[Math.floor(sizes.length * 0.85)];
  const names = Math.min(22, 1.5 + 0.5 * usual(variables.map((row) => row.name.length + (row.hidden || row.when ? 8 : 0))));
  const cells = usual(variables.map((row) => sum(row.cells.map((cell) => 3.4 + 0.45 * spellRun(cell).length))));
  return { "--names": `${names}rem`, "--column": `${names + Math.min(26, cells + 1)}rem` };
}

function Values({ problem, map, map: { variables } }) {
  const [text, setText] = useState("");
  const [only, setOnly] = useState("all");
  const [opened, setOpened] = useState(null);
  const roving = useRoving();
  const { tally, style, scale } = useMemo(() => {
    const cells = variables.flatMap((row) => row.cells);
    const counts = Object.keys(STATES).map((state) => [state, sum(cells.filter((cell) => cell.state === state).map((cell) => cell.count ?? 1))]);
    return { tally: counts.filter(([, total]) => total), style: widths(variables), scale: scaleOf(variables) };
  }, [variables]);
  const rows = useMemo(
    () => variables.filter((row) => (only === "all" || has(row, only)) && matches(row, row.cells.map(spellRun), text)),
    [variables, only, text],
  );
  const page = usePage(rows, ROWS, `${only} ${text}`);
  const filters = Object.fromEntries([["all", "All"], ...tally.map(([state, total]) => [state, `${STATES[state].name} (${count(total)})`])]);
  return html`
    <div class="row spread">
      <div class="row">
        <${Search} value=${text} onChange=${setText} />
        ${(tally.length > 0 || only !== "all") && html`<${Segments} label="Show" options=${filters} value=${only} onChange=${setOnly} />`}
      </div>
      <${Legend} scale=${scale} states=${tally.map(([state]) => state)} />
    </div>
    ${rows.length > ROWS && only === "all" && html`<${Minimap} rows=${rows} scale=${scale} ...${page} />`}
    ${rows.length
      ? html`<ul class="map" style=${style} ...${roving}>
          ${page.shown.map((row) => html`<${Row} key=${row.name} row=${row} scale=${scale} onOpen=${setOpened} />`)}
        </ul>`
      : html`<${Empty} title="No variable matches">Search for part of a name, a label or a value.<//>`}
    <${Pager} ...${page} />
    ${opened && html`<${ValueDetail} problem=${problem} map=${map} ...${opened} onClose=${() => setOpened(null)} />`}`;
}

export const ValueMap = ({ problem, source }) => html`
  <${Card} title="Values" about="Each value or stretch of a range, with the number of BFRs that are proved to reach it in order. A tick means that the any-order BFR serves it. Pick one to learn more."
    tools=${html`<${ExportButton} problem=${problem} file="values.csv" />`}>
    <${Loaded} source=${source}>${(map) => html`<${Values} problem=${problem} map=${map} />`}<//>
  <//>`;
