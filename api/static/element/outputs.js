// Numbers that are worked out, such as a weight, and the visitor's limits on them and on the price.
import { own } from "../js/json.js";
import { html, useState } from "../js/ui.js";

/** The outputs of one copy, or with none those of the whole product. */
export function Readings({ shop: { visit, catalogue, text }, copy }) {
  const readings = visit.result?.outputs ?? visit.form.outputs;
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
function Bound({ text, label, name = label, value, unit, onSet, ...input }) {
  const [draft, setDraft] = useState(null);
  async function commit({ target }) {
    await onSet(target.value === "" ? undefined : target.valueAsNumber);
    setDraft(null);
  }
  return html`<label class="limit"><span>${label}</span>
    <span class="field">
      <input type="number" step="any" aria-label=${name} placeholder=${text.say("noLimit")} value=${draft ?? value ?? ""} ...${input}
        onInput=${({ target }) => setDraft(target.value)} onChange=${commit} />
      ${unit && html`<span>${unit}</span>`}
    </span>
  </label>`;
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
    value=${ends()[end]} onSet=${(number) => set(end, number)} />`;
  return html`<fieldset class="ends">
    <legend>${text.title(output)}${output.unit && html` <small>${text.model(output.unit)}</small>`}</legend>
    ${bound("min", "least")}${bound("max", "most")}
    ${crossed && html`<p class="hint fault" role="alert">${text.say("limitsCross")}</p>`}
  </fieldset>`;
}

export function Limits({ shop }) {
  const { visit, catalogue, text } = shop;
  const outputs = catalogue.outputs.filter(({ name, only_shown }) => !only_shown && !catalogue.copyOf(name));
  return (catalogue.priced || outputs.length > 0) && html`<div class="limits">
    ${catalogue.priced && html`<${Bound} text=${text} label=${text.say("limit")} min="0" value=${visit.wanted.maxPrice} unit=${visit.currency}
      onSet=${(maxPrice = null) => visit.setLimits({ maxPrice })} />`}
    ${outputs.length > 0 && html`<details>
      <summary>${text.say("limits")}</summary>
      ${outputs.map((output) => html`<${OutputLimit} key=${output.name} shop=${shop} output=${output} />`)}
    </details>`}
  </div>`;
}
