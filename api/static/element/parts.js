// What the visitor has chosen so far, or the parts list of the finished product. Both keep the product's groups.
import { html } from "../js/ui.js";
import { bare } from "./words.js";

const Row = ({ name, value, code, amount, kind }) => html`
  <li class=${kind}>
    <span>${name && html`<small>${name} </small>`}${value && html`<span class=${bare(value)}>${value}</span>${code && " "}`}${code && html`<small class="code">${code}</small>`}</span>
    ${amount && html` <span class="amount">${amount}</span>`}
  </li>`;

const Section = ({ title, amount, rows, kind = "" }) =>
  rows.length > 0 && html`<div class="section ${kind}">
    ${title && html`<h3><span>${title}</span>${amount && html` <span class="amount">${amount}</span>`}</h3>`}
    <ul>${rows.map((row) => html`<${Row} ...${row} />`)}</ul>
  </div>`;

/** `place` is the copy that the row is in, or else the name of its group. */
function answerRow({ catalogue, text }, name, value) {
  const [question, answer] = text.pair(name, value);
  const place = catalogue.copyOf(name) ?? catalogue.variables.get(name)?.group ?? "";
  return answer === text.say("yes") ? { place, value: question } : { place, name: question, value: answer };
}

/** The service names a copy's line as in "carcass (module[2])". */
function lineRow({ catalogue, text }, { name, amount, tax }) {
  const [, ownName, copyName] = name.match(/^(.*) \((.*)\)$/) ?? [];
  const place = catalogue.copies.get(copyName);
  return { place, value: text.title({ name: place ? ownName : name }), price: amount, amount: text.money(amount), tax };
}

function sections({ text }, rows) {
  return [...Map.groupBy(rows, (row) => row.place)].map(([place, members]) => {
    if (!place.part) return html`<${Section} title=${text.model(place)} rows=${members} />`;
    const cost = members.reduce((so, { price = 0 }) => so + price, 0);
    return html`<${Section} title=${text.placed(place.part.name, text.copyTitle(place))} amount=${cost !== 0 && text.money(cost)} rows=${members} />`;
  });
}

/** A feature that only leads to a chosen one says nothing of its own. */
export function Choices({ shop }) {
  const { visit: { wanted: { choices } }, catalogue, text } = shop;
  const leading = new Set([...choices].flatMap(([name, value]) => (value === false ? [] : catalogue.ancestors(name))));
  const shown = catalogue.asked.filter(({ name }) => choices.has(name) && !leading.has(name));
  if (!shown.length) return html`<p class="hint">${text.say("nothingYet")}</p>`;
  return sections(shop, shown.map(({ name }) => answerRow(shop, name, choices.get(name))));
}

export function Parts({ shop }) {
  const { visit: { result }, catalogue, text } = shop;
  const isThere = ({ variable, value, sku, price }) => !catalogue.parts.has(variable) || value > 0 || sku || price;
  const parts = result.parts.filter(isThere).map(({ variable, value, sku, price }) => ({ ...answerRow(shop, variable, value), code: sku, price, amount: price && text.money(price) }));
  const lines = result.lines.filter((line) => line.value === undefined).map((line) => lineRow(shop, line));
  const taxes = lines.filter(({ tax }) => tax);
  const sum = (word, price) => ({ kind: "sum", value: text.say(word), amount: text.money(price) });
  const charges = [...lines.filter(({ place, tax }) => !place && !tax), ...(taxes.length ? [...(result.included_taxes ? [] : [sum("net", result.net)]), ...taxes] : [])];
  const included = (result.included_taxes ?? []).map(({ name, amount }) => ({ value: text.say("includedTax", { tax: text.title({ name }) }), amount: text.money(amount) }));
  const bill = (result.bill ?? []).map(({ sku, quantity, label }) => ({ name: text.say("times", { quantity: text.number(quantity) }), value: text.model(label), code: sku }));
  return html`
    ${sections(shop, [...parts, ...lines.filter(({ place, tax }) => place && !tax)])}
    ${catalogue.priced && html`<${Section} kind=${charges.length || included.length ? "" : "on-paper"} title=${charges.length + included.length > 0 && text.say("charges")} rows=${[...charges, sum("total", result.price), ...included]} />`}
    <${Section} kind="bill" title=${text.say("bill")} rows=${bill} />
    ${result.skus.length > 0 && html`<p class="hint code">${result.skus.join(", ")}</p>`}`;
}
