// What is out of stock. Each change is saved at once.
import { call } from "./api.js";
import { matches, spell } from "./format.js";
import { useAction, useData, usePage } from "./hooks.js";
import { own, toJson } from "./json.js";
import { Card, Empty, Failure, Loaded, Notice, Pager, ProductPage, Search } from "./parts.js";
import { html, useMemo, useRef, useState } from "./ui.js";

const same = (a, b) => toJson(a) === toJson(b);
const titleOf = ({ label, name }) => label ?? name;

/**
 * A row for each variable, list, or feature with features under it. An item has the `entries` that can stand
 * for it in the list, each as a name and a value.
 */
function rowsOf({ variables, lists }) {
  const heads = new Map([...variables, ...lists].map((each) => [each.name, each]));
  const pickers = new Set(variables.map((variable) => variable.asked_by));
  const rows = new Map();
  for (const variable of variables.filter(({ name }) => !pickers.has(name))) {
    const { name, member_of, range, values = [] } = variable;
    const isSwitch = same(values, [false, true]);
    const head = (isSwitch && heads.get(member_of ?? variable.parent)) || variable;
    if (!rows.has(head.name)) rows.set(head.name, { name: head.name, label: head.label, range, unit: head.unit, items: [] });
    const inList = member_of ? name.slice(member_of.length + 1, -1) : undefined;
    for (const value of range ? [] : isSwitch ? [true] : values) {
      const text = head !== variable ? (variable.label ?? inList ?? name) : (own(variable.labels, String(value)) ?? (isSwitch ? titleOf(variable) : spell(value)));
      const entries = [[name, value], ...(member_of ? [[member_of, inList], [member_of, Number(inList)]] : [])];
      rows.get(head.name).items.push({ text, sku: own(variable.skus, String(value)), entries });
    }
  }
  return [...rows.values()];
}

function Interval({ row: { name, range, unit }, onAdd }) {
  function submit(event) {
    event.preventDefault();
    const { from, to } = event.target.elements;
    onAdd([name, [from.valueAsNumber, to.value ? to.valueAsNumber : from.valueAsNumber]]);
    event.target.reset();
  }
  return html`<form class="row small" onSubmit=${submit}>
    <label>From <input name="from" type="number" required ...${range} placeholder=${range.min} /></label>
    <label>to <input name="to" type="number" ...${range} /></label>${unit}
    <button>Mark out of stock</button>
  </form>`;
}

function Values({ rows, isOut, change }) {
  const [text, setText] = useState("");
  const found = rows.filter((row) => matches(row, row.items.flatMap((item) => [item.text, item.sku ?? ""]), text));
  const page = usePage(found, 40, text);
  const toggle = (item) => (item.entries.some(isOut) ? change({ remove: item.entries.filter(isOut) }) : change({ add: item.entries[0] }));
  return html`<${Card} title="Mark what is out of stock" about="Pick a value to take it out of stock, and again to bring it back."
    tools=${html`<${Search} value=${text} onChange=${setText} />`}>
    <ul class="lines">${page.shown.map((row) => html`<li key=${row.name}><div class="stock" role="group" aria-label=${titleOf(row)}>
      <h3>${titleOf(row)}</h3>
      ${row.range
        ? html`<${Interval} row=${row} onAdd=${(add) => change({ add })} />`
        : html`<div class="row">${row.items.map((item) => html`<button aria-pressed=${item.entries.some(isOut)} onClick=${() => toggle(item)}>
            <span>${item.text}</span>${item.sku && html` <small>${item.sku}</small>`}
          </button>`)}</div>`}
    </div></li>`)}</ul>
    ${!found.length && html`<${Empty} title="No variable matches">Search for part of a name, a value or a SKU.<//>`}
    <${Pager} ...${page} />
  <//>`;
}

const entriesOf = ({ unavailable }) => Object.entries(unavailable).flatMap(([name, values]) => values.map((value) => [name, value]));

function listOf(entries) {
  const groups = Map.groupBy(entries, ([variable]) => variable);
  return { unavailable: Object.fromEntries([...groups].map(([variable, pairs]) => [variable, pairs.map(([, value]) => value)])) };
}

function Out({ rows, stock, change }) {
  const page = usePage(entriesOf(stock), 20);
  const skus = stock.unavailable_skus ?? [];
  const skuPage = usePage(skus, 20);
  function words([name, value]) {
    const isIt = (item) => item.entries.some((entry) => same(entry, [name, value]));
    const row = rows.find((each) => each.items.some(isIt)) ?? rows.find((each) => each.name === name) ?? { name, items: [] };
    const text = row.items.find(isIt)?.text ?? [...new Set([value].flat())].map(spell).join(" to ");
    return `${titleOf(row)}: ${text}${row.unit ? ` ${row.unit}` : ""}`;
  }
  return html`<${Card} title="Out of stock now">
    ${page.total
      ? html`<ul class="lines">${page.shown.map((entry) => html`<li class="row spread">
          <span>${words(entry)}${stock.ignored.some(({ variable, value }) => same([variable, value], entry)) && html` <small>(not in this version)</small>`}</span>
          ${change && html`<button aria-label="Back in stock: ${words(entry)}" onClick=${() => change({ remove: [entry] })}>Back in stock</button>`}
        </li>`)}</ul>`
      : !skus.length && html`<${Empty} title="Everything is in stock" />`}
    ${skus.length > 0 && html`<ul class="lines">${skuPage.shown.map((sku) => html`<li class="row spread">
      <span>SKU ${sku}${stock.ignored.some((entry) => entry.sku === sku) && html` <small>(not in this version)</small>`}</span>
      ${change && html`<button aria-label="Back in stock: SKU ${sku}" onClick=${() => change({ restock: [sku] })}>Back in stock</button>`}
    </li>`)}</ul><${Pager} ...${skuPage} />`}
    <${Pager} ...${page} />
  <//>`;
}

function Product({ name, may }) {
  const path = `v1/problems/${name}/availability`;
  const problem = useData(`v1/problems/${name}`, { every: 30_000 });
  const source = useData(path, { every: 5000 });
  const soldOut = useData(`internal/problems/${name}/sold-out`, { version: toJson(source.data ?? null) });
  const rows = useMemo(() => problem.data && rowsOf(problem.data), [problem.data]);
  const { run, error } = useAction();
  const turn = useRef(Promise.resolve());

  async function save({ add, remove = [], restock = [] }) {
    await call("PATCH", path, { add: listOf(add ? [add] : []), remove: { ...listOf(remove), unavailable_skus: restock } });
    source.reload();
  }
  const change = may && ((what) => (turn.current = turn.current.then(() => run(() => save(what)))));
  return html`
    <${Failure} error=${error} />
    ${soldOut.data && html`<${Notice} tone="bad">With this list, no configuration can be sold.<//>`}
    <${Loaded} source=${problem}>${() => html`<${Loaded} source=${source}>${(stock) => {
      const out = new Set(entriesOf(stock).map(toJson));
      return html`<div class=${may ? "with-side side-first" : ""}>
        ${may && html`<${Values} rows=${rows} isOut=${(entry) => out.has(toJson(entry))} change=${change} />`}
        <${Out} rows=${rows} stock=${stock} change=${change} />
      </div>`;
    }}<//>`}<//>`;
}

export const Stock = ({ name, role }) => html`
  <${ProductPage} path="stock" name=${name} source=${useData("v1/problems")} title="Stock"
    about="A change holds at once, with no build. Customers who had chosen the value are told.">${(shown) =>
    html`<${Product} key=${shown} name=${shown} may=${role !== "monitor"} />`}<//>`;
