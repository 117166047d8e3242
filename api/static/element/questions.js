// Which questions show, and where: in groups, in lists, or as the tree of a feature model.
import { own } from "../js/json.js";
import { html, useState } from "../js/ui.js";
import { Frame, Options, Tick, answerOf } from "./controls.js";
import { FreeText, Measure } from "./fields.js";
import { settled } from "./forms.js";
import { Part } from "./modules.js";
import { Group, Step } from "./steps.js";

const PAGE = 150; // questions at the top level

const isSwitch = ({ values }) => values?.length === 2 && values.every((value) => typeof value === "boolean");
const isOn = (shop, { name }) => answerOf(shop, name).value === true;
/** A feature that is on though the visitor has not chosen it. */
const isMandatory = ({ visit: { form, pending } }, { name }) =>
  !pending.has(name) && form.questions.get(name).chosen === undefined && settled(form.questions.get(name)) === true;

/** A question that may not apply waits for those that decide it, unless none of them is asked. */
function applies({ visit: { form, product } }, { name, depends_on = [] }) {
  const { applies, undecided } = form.questions.get(name);
  if (product) return own(product.configuration, name) !== null;
  if (!undecided) return applies !== false;
  return depends_on.every((other) => settled(form.questions.get(other)) !== undefined);
}

/** An empty box must mean the same as no answer. Where it would not, the question has a yes and a no. */
function isTick({ catalogue, inRow }, variable) {
  if (inRow || !isSwitch(variable)) return false;
  if (variable.member_of || variable.parent || catalogue.children(variable.name).length) return true;
  return variable.default !== true && !variable.labels?.false && !catalogue.isDeciding(variable.name);
}

const Branch = ({ shop, variables }) =>
  variables.length > 0 && html`<div class="branch"><${Nodes} shop=${shop} variables=${variables} /></div>`;

/** A question that picks features, with the questions of those that are on. Under its feature it has no "none". */
function Picker({ shop, variable, alone }) {
  const { catalogue } = shop;
  const members = catalogue.members(variable.name);
  const only = ({ value }) => alone || typeof value !== "string" || members.some((member) => member.name === value);
  const byName = typeof variable.values[0] === "string";
  const isPicked = (member) => (byName ? member.name === answerOf(shop, variable.name).value : isOn(shop, member));
  const open = members.filter((member) => isPicked(member) && catalogue.children(member.name).length);
  return html`<${Options} shop=${shop} variable=${variable} only=${only}>
    ${open.map((member) => html`<${Branch} key=${member.name} shop=${shop} variables=${byName ? catalogue.children(member.name) : [member]} />`)}
  <//>`;
}

/** A feature with others under it: one question if that is all it holds, a heading if it is mandatory, else a box that opens. */
function Feature({ shop, variable, top }) {
  const children = shop.catalogue.children(variable.name);
  const mandatory = variable.asked_by || isMandatory(shop, variable);
  const [first] = children;
  const plain = !variable.asked_by && children.length === 1 && shop.catalogue.members(first.name).length > 0 && typeof first.values[0] === "string";
  if (plain && (top || mandatory) && !answerOf(shop, variable.name).chosen) {
    return html`<${Picker} shop=${shop} variable=${{ description: variable.description, ...first }} alone=${top} />`;
  }
  if (mandatory) return html`<${Frame} shop=${shop} variable=${variable}><${Nodes} shop=${shop} variables=${children} /><//>`;
  const open = isOn(shop, variable) && !shop.visit.pending.has(variable.name);
  return html`<${Tick} shop=${shop} variable=${variable} />${open && html`<${Branch} shop=${shop} variables=${children} />`}`;
}

function List({ shop, list, members }) {
  const word = list.min === list.max ? "pickExactly" : list.min ? "pickBetween" : list.max < list.members.length && "pickAtMost";
  return html`<${Frame} shop=${shop} variable=${list} hint=${word && shop.text.say(word, list)}>
    <div class="options">${members.map((member) => html`<${Tick} key=${member.name} shop=${shop} variable=${member} />`)}</div>
  <//>`;
}

function Node({ shop, variable, siblings, top }) {
  const { catalogue } = shop;
  const props = { shop, variable };
  if (variable.member_of) {
    const members = siblings.filter((other) => other.member_of === variable.member_of);
    return members[0] === variable && html`<${List} shop=${shop} list=${catalogue.lists.get(variable.member_of)} members=${members} />`;
  }
  if (catalogue.parts.has(variable.name)) return html`<${Part} shop=${shop} part=${catalogue.parts.get(variable.name)} Nodes=${Nodes} />`;
  if (variable.text) return html`<${FreeText} ...${props} />`;
  if (catalogue.children(variable.name).length) return html`<${Feature} ...${props} top=${top} />`;
  if (catalogue.members(variable.name).length) return html`<${Picker} ...${props} />`;
  if (!catalogue.hasOptions(variable.name)) return html`<${Measure} ...${props} />`;
  return html`<${isTick(shop, variable) ? Tick : Options} ...${props} />`;
}

function Nodes({ shop, variables, top }) {
  const shown = variables.filter((variable) => applies(shop, variable));
  return html`<div class="nodes ${top ? "top" : ""}">
    ${shown.map((variable) => html`<${Node} key=${variable.name} shop=${shop} variable=${variable} siblings=${shown} top=${top} />`)}
  </div>`;
}

/** On a narrow screen the price and the drawing lie over the questions, and a browser thinks that what they cover is in view. */
function uncover({ target, currentTarget }) {
  const field = target.getBoundingClientRect();
  const covers = (node) => {
    const { top, bottom, left, right } = node.getBoundingClientRect();
    return field.bottom > top && field.top < bottom && field.left < right && field.right > left;
  };
  const covered = [...currentTarget.parentNode.querySelectorAll(".total, .drawing")].some(covers);
  if (covered && target.matches(":focus-visible")) target.scrollIntoView({ block: "center" });
}

export function Questions({ shop }) {
  const { catalogue, text } = shop;
  const [most, setMost] = useState(PAGE);
  // The root of a feature model is the product itself, and no question.
  const tops = catalogue.children(undefined).flatMap((variable) => (catalogue.children(variable.name).length && isMandatory(shop, variable) ? catalogue.children(variable.name) : variable));
  const outside = tops.filter((variable) => !catalogue.copyOf(variable.name) && applies(shop, variable));
  // A repeated part has a card to itself.
  const groups = Map.groupBy(outside.slice(0, most), (variable) => catalogue.parts.get(variable.name) ?? variable.group ?? "");
  return html`<div class="questions" onfocusin=${uncover}>
    ${[...groups].map(([group, variables], place) => html`
      <${shop.steps && groups.size > 1 ? Step : Group} key=${group.name ?? group} shop=${shop} variables=${variables} isFirst=${place === 0} isLast=${place === groups.size - 1}
        title=${group.name ? (text.model(variables[0].group) ?? text.title(group)) : text.model(group)}>
        <${Nodes} shop=${shop} variables=${variables} top />
      <//>`)}
    ${outside.length > most && html`<button onClick=${() => setMost(most + PAGE)}>${text.say("more")}</button>`}
  </div>`;
}
