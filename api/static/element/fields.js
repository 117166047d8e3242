// Questions that are answered by typing: a number of a range, and free text.
import { html, useEffect, useState } from "../js/ui.js";
import { Frame, answerOf } from "./controls.js";
import { offers, within } from "./forms.js";

const MOST_INTERVALS = 6; // that a hint lists

/** What is being typed, and what is wrong with it. A faulty draft is forgotten once the `answer` changes. */
function useDraft(answer) {
  const [draft, setDraft] = useState(null);
  const [fault, setFault] = useState(null);
  useEffect(() => {
    if (!fault) return;
    setDraft(null);
    setFault(null);
  }, [answer]);
  return { draft, setDraft, fault, setFault };
}

/** The nearest number of a range, which is the number itself if it is on a step. */
function onStep({ min, max, step }, number) {
  const places = Math.max(...[min, step].map((each) => each.toLocaleString("en", { maximumFractionDigits: 15 }).split(".")[1]?.length ?? 0));
  return Number((min + Math.round((Math.min(max, Math.max(min, number)) - min) / step) * step).toFixed(places));
}

function nearestOffered(question, range, number) {
  const close = onStep(range, number);
  if (offers(question, close)) return close;
  return question.ranges.flat().reduce((best, end) => (Math.abs(end - number) < Math.abs(best - number) ? end : best), Infinity);
}

export function Measure({ shop, variable }) {
  const { visit, text } = shop;
  const { name, range } = variable;
  const question = visit.form.questions.get(name);
  const { value, chosen } = answerOf(shop, name);
  const { draft, setDraft, fault, setFault } = useDraft(value);
  const id = `measure-${encodeURIComponent(name)}`;
  function choose(number) {
    setFault(null);
    setDraft(null);
    visit.choose(name, number);
  }
  function commit({ target }) {
    const number = target.value === "" ? undefined : target.valueAsNumber;
    if (number === undefined || onStep(range, number) === number) choose(number);
    else setFault(text.say("offRange", { nearest: text.value(variable, nearestOffered(question, range, number)) }));
  }
  const { ranges } = question;
  const [least, most] = [ranges[0]?.[0], ranges.at(-1)?.[1]];
  const usual = [question.default, variable.default].find((each) => offers(question, each));
  const spans = ranges.slice(0, MOST_INTERVALS).map(([from, to]) => text.value(variable, from === to ? from : [from, to]));
  const valid = [text.list(ranges.length > MOST_INTERVALS ? [...spans, "…"] : spans, "disjunction"), range.step !== 1 && text.say("steps", { step: text.number(range.step) })];
  const slid = ({ target }) => nearestOffered(question, range, target.valueAsNumber);
  // The slider is for a pointer alone. The field does the same for a keyboard or a screen reader.
  const slider = () => html`<input type="range" class=${(draft ?? value) === undefined ? "unset" : ""} tabindex="-1" aria-hidden="true" disabled=${!(least < most)}
    min=${range.min} max=${range.max} step=${range.step} value=${draft ?? value ?? usual ?? least} onInput=${(event) => setDraft((event.target.value = slid(event)))} onChange=${(event) => choose(slid(event))} />`;
  return html`<${Frame} shop=${shop} variable=${variable} clearable=${chosen}>
    <div class="entry">
      <div class="field">
        <input type="number" aria-label=${text.placed(name, text.title(variable))} aria-describedby=${id} aria-invalid=${Boolean(fault)} aria-required=${variable.required}
          min=${least} max=${most} step=${range.step} value=${draft ?? value ?? ""} placeholder=${usual ?? ""} onInput=${({ target }) => setDraft(target.value)} onChange=${commit} />
        ${variable.unit && html`<span>${text.model(variable.unit)}</span>`}
      </div>
      ${variable.unit && slider()}
    </div>
    <div id=${id}><p class="hint">${valid.filter(Boolean).join(", ")}</p>${fault && html`<p class="hint fault" role="alert">${fault}</p>`}</div>
  <//>`;
}

/** As the service counts: a letter with its accent is one character, and so is one outside the basic plane. */
const lengthOf = (words) => [...words.normalize("NFC")].length;

/** A text that is refused stays in its field, so that nobody has to type it again. */
export function FreeText({ shop, variable }) {
  const { visit, text } = shop;
  const { name, text: rules } = variable;
  const { lengths } = visit.form.questions.get(name);
  const { value, chosen } = answerOf(shop, name);
  const { draft, setDraft, fault, setFault } = useDraft(visit.wanted.choices.get(name));
  const id = `text-${encodeURIComponent(name)}`;
  async function commit({ target }) {
    const typed = target.value.normalize("NFC");
    const length = lengthOf(typed);
    if (length > rules.max || (length > 0 && length < rules.min)) {
      setFault(text.say(length > rules.max ? "tooLong" : "tooShort", rules));
      return;
    }
    // An empty field is no answer, unless that would bring back a default text.
    const answer = typed || (variable.default && rules.min === 0 ? "" : undefined);
    await visit.choose(name, answer);
    const taken = visit.wanted.choices.get(name) === answer;
    setFault(taken ? null : text.say("textUnused"));
    if (taken) setDraft((latest) => (latest?.normalize("NFC") === typed ? null : latest));
  }
  const shown = draft ?? value ?? "";
  const count = { length: lengthOf(shown), max: lengths.at(-1)?.[1] ?? rules.max };
  const hint = rules.characters && text.say("allowed", { characters: rules.characters.replace(/^\[(.+)\]$/, "$1") });
  return html`<${Frame} shop=${shop} variable=${variable} clearable=${chosen} hint=${hint}>
    <div class="entry wide">
      <div class="field">
        <input type="text" dir="auto" autocomplete="off" aria-label=${text.placed(name, text.title(variable))} aria-describedby=${id} aria-invalid=${Boolean(fault)}
          aria-required=${variable.required} value=${shown} placeholder=${variable.default ?? ""} onInput=${({ target }) => setDraft(target.value)} onChange=${commit} />
        <span class="counter ${count.length > 0 && !within(lengths, count.length) ? "fault" : ""}" aria-hidden="true">${text.say("counter", count)}</span>
      </div>
    </div>
    <div id=${id}><span class="unseen">${text.say("counted", count)}</span>${fault && html`<p class="hint fault" role="alert">${fault}</p>`}</div>
  <//>`;
}
