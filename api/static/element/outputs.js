// Numbers that are worked out, such as a weight, and the visitor's limits on them and on the price.
import { own } from "../js/json.js";
import { html, useState } from "../js/ui.js";
import { useTyping } from "./fields.js";

/** The outputs of one copy, or with none those of the whole product. */
export function Readings({ shop: { visit, catalogue, text }, copy }) {
  const readings = visit.product?.outputs ?? visit.form.outputs;
  const outputs = catalogue.outputs.filter(({ name }) => catalogue.copyOf(name) === copy && own(readings, name)?.value !== null);
  return outputs.length > 0 && html`<dl class="readings" part="outputs">
    ${outputs.map((output) => {
      const limit = own(visit.wanted.limits, output.name);
      return html`<div key=${output.name}>
        <dt>${text.title(output)}</dt>
        <dd>${text.reading(output, own(readings, output.name) ?? {})}${limit && html` <small>${text.limit(output, limit)}</small>`}</dd>
      </div>`;
    })}
  </dl>`;
}

/** `onSet` gets a number, or undefined for an empty field. */
function Bound({ text, label, name = label, value, unit, onSet }) {
  const [draft, setDraft] = useState(null);
  const [isUnread, setUnread] = useState(false);
  async function commit(typed) {
    const number = typed.trim() === "" ? undefined : text.read({ unit }, typed);
    setUnread(Number.isNaN(number));
    if (Number.isNaN(number)) return;
    await onSet(number);
    setDraft(null);
  }
  const typing = useTyping(setDraft, commit);
  return html`<label class="limit"><span>${label}</span>
    <span class="field">
      <input type="text" role="spinbutton" inputmode="decimal" autocomplete="off" aria-label=${name} aria-invalid=${isUnread} aria-valuenow=${value}
        placeholder=${text.say("noLimit")} value=${draft ?? ((value ?? null) === null ? "" : text.typed({}, value))} ...${typing} />
      ${unit && html`<span>${unit}</span>`}
    </span>
  </label>
  ${isUnread && html`<p class="hint fault" role="alert">${text.say("unreadable", { example: text.typed({}, 1500.5) })}</p>`}`;
}

function OutputLimit({ shop: { visit, text }, output }) {
  const [crossed, setCrossed] = useState(false);
  const ends = () => own(visit.wanted.limits, output.name) ?? {};
  function set(end, number) {
    const { min, max } = { ...ends(), [end]: number };
    setCrossed(min > max);
    if (min > max) return undefined;
    const others = Object.entries(visit.wanted.limits).filter(([name]) => name !== output.name);
    const limit = Object.fromEntries(Object.entries({ min, max }).filter(([, each]) => each !== undefined));
    return visit.setLimits({ limits: Object.fromEntries((min ?? max) === undefined ? others : [...others, [output.name, limit]]) });
  }
  const bound = (end, word) => html`<${Bound} text=${text} label=${text.say(word)} name=${text.say("limitOf", { output: text.title(output), limit: text.say(word) })}
    value=${ends()[end]} unit=${output.money && visit.currency} onSet=${(number) => set(end, number)} />`;
  return html`<fieldset class="ends">
    <legend>${text.title(output)}${output.unit && html` <small>${text.model(output.unit)}</small>`}</legend>
    ${bound("min", "least")}${bound("max", "most")}
    ${crossed && html`<p class="hint fault" role="alert">${text.say("limitsCross")}</p>`}
  </fieldset>`;
}

export function Limits({ shop }) {
  const { visit, catalogue, text } = shop;
  // A limit that a quote has brought along must be there to lift.
  const isOffered = (name, isSet) => isSet || (shop.limits?.includes(name) ?? true);
  const outputs = catalogue.outputs.filter(({ name, only_shown }) => !only_shown && !catalogue.copyOf(name) && isOffered(name, own(visit.wanted.limits, name)));
  const onPrice = catalogue.priced && isOffered("max_price", visit.wanted.maxPrice !== null);
  return (onPrice || outputs.length > 0) && html`<div class="limits">
    ${onPrice && html`<${Bound} text=${text} label=${text.say("limit")} value=${visit.wanted.maxPrice} unit=${visit.currency}
      onSet=${(maxPrice = null) => visit.setLimits({ maxPrice })} />`}
    ${outputs.length > 0 && html`<details>
      <summary>${text.say("limits")}</summary>
      ${outputs.map((output) => html`<${OutputLimit} key=${output.name} shop=${shop} output=${output} />`)}
    </details>`}
  </div>`;
}
