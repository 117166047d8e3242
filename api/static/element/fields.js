// Questions that are answered by typing: a number of a range, and free text.
import { html, useEffect, useRef, useState } from "../js/ui.js";
import { Frame, answerOf } from "./controls.js";
import { lengthsOf, numbersOf, offers, within } from "./forms.js";
import { isFractional, isInches } from "./numerals.js";

const MOST_INTERVALS = 6; // that a hint lists
const STEPS = { ArrowUp: 1, ArrowDown: -1 };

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

/**
 * The handlers of a field that is committed by Enter, or on leaving it. A browser's own `change` would miss a visitor
 * who types the value that is filled in. Enter alone commits that too, if it `isFilledIn`.
 */
export function useTyping(setDraft, commit, isFilledIn = false) {
  const hasTyped = useRef(false);
  function end({ target }, isAsked) {
    const commits = hasTyped.current || isAsked;
    hasTyped.current = false;
    if (commits) commit(target.value);
  }
  function onInput({ target }) {
    hasTyped.current = true;
    setDraft(target.value);
  }
  function onKeyDown(event) {
    if (event.key !== "Enter" || event.isComposing || event.target.localName === "textarea") return;
    event.preventDefault();
    end(event, isFilledIn);
  }
  return { onInput, onKeyDown, onBlur: (event) => end(event, false) };
}

/** The nearest number of a range, which is the number itself if it is on a step. */
function onStep({ min, max, step }, number) {
  const places = Math.max(...[min, step].map((each) => each.toLocaleString("en", { maximumFractionDigits: 15 }).split(".")[1]?.length ?? 0));
  return Number((min + Math.round((Math.min(max, Math.max(min, number)) - min) / step) * step).toFixed(places));
}

function nearestOffered(question, range, number) {
  const close = onStep(range, number);
  if (offers(question, close)) return close;
  return numbersOf(question).flat().reduce((best, end) => (Math.abs(end - number) < Math.abs(best - number) ? end : best), Infinity);
}

/** The next number up or down that is in the intervals. At their end it stays. */
function stepped(intervals, range, number, way) {
  const next = onStep(range, number + way * range.step);
  if (within(intervals, next)) return next;
  const ends = way > 0 ? intervals.flat() : intervals.flat().reverse();
  return ends.find((end) => way * (end - number) > 0) ?? ends.at(-1);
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
  function commit(typed) {
    const number = typed.trim() === "" ? undefined : text.read(variable, typed);
    if (Number.isNaN(number)) setFault(text.say("unreadable", { example: text.typed(variable, onStep(range, range.min + 3 * range.step)) }));
    else if (number === undefined || onStep(range, number) === number) choose(number);
    else setFault(text.say("offRange", { nearest: text.value(variable, nearestOffered(question, range, number)) }));
  }
  const typing = useTyping(setDraft, commit, value !== undefined && !chosen);
  const numbers = numbersOf(question);
  const [least, most] = [numbers[0]?.[0], numbers.at(-1)?.[1]];
  const usual = [question.default, variable.default].find((each) => offers(question, each));
  const shown = draft ?? (value === undefined ? "" : text.typed(variable, value));
  const now = [text.read(variable, shown)].find(Number.isFinite);
  function onKeyDown(event) {
    if (!STEPS[event.key] || !numbers.length) return typing.onKeyDown(event);
    event.preventDefault();
    const next = now === undefined ? (usual ?? least) : stepped(numbers, range, now, STEPS[event.key]);
    return next === value && chosen ? undefined : choose(next);
  }
  function spans(intervals) {
    const listed = intervals.slice(0, MOST_INTERVALS).map(([from, to]) => text.value(variable, from === to ? from : [from, to]));
    return text.list(intervals.length > MOST_INTERVALS ? [...listed, "…"] : listed, "disjunction");
  }
  const valid = [
    spans(question.ranges),
    question.ranges_on_request && text.say("rangeOnRequest", { numbers: spans(question.ranges_on_request) }),
    range.step !== 1 && text.say("steps", { step: text.typed(variable, range.step) }),
  ];
  // A keypad has no slash, no space and no minus.
  const keys = isFractional(variable) || isInches(variable.unit) || range.min < 0 ? "text" : "decimal";
  const slid = ({ target }) => nearestOffered(question, range, target.valueAsNumber);
  // The slider is for a pointer alone. The field does the same for a keyboard or a screen reader.
  const slider = () => html`<input type="range" class=${now === undefined ? "unset" : ""} tabindex="-1" aria-hidden="true" disabled=${!(least < most)}
    min=${range.min} max=${range.max} step=${range.step} value=${now ?? usual ?? least} onInput=${(event) => setDraft(text.typed(variable, (event.target.value = slid(event))))} onChange=${(event) => choose(slid(event))} />`;
  return html`<${Frame} shop=${shop} variable=${variable} clearable=${chosen}>
    <div class="entry">
      <div class="field">
        <input type="text" role="spinbutton" inputmode=${keys} autocomplete="off" aria-label=${text.placed(name, text.title(variable))} aria-describedby=${id} aria-invalid=${Boolean(fault)} aria-required=${variable.required}
          aria-valuemin=${least} aria-valuemax=${most} aria-valuenow=${now} aria-valuetext=${now === undefined ? undefined : text.value(variable, now)}
          value=${shown} placeholder=${usual === undefined ? "" : text.typed(variable, usual)} ...${typing} onKeyDown=${onKeyDown} />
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
  const lengths = lengthsOf(visit.form.questions.get(name));
  const { value, chosen } = answerOf(shop, name);
  const { draft, setDraft, fault, setFault } = useDraft(visit.wanted.choices.get(name));
  const id = `text-${encodeURIComponent(name)}`;
  // An empty field is no answer, unless that would bring back a default text.
  const answerFor = (typed) => typed || (variable.default && rules.min === 0 ? "" : undefined);
  function onType(words) {
    setDraft(words);
    visit.sketchWith(name, answerFor(words.normalize("NFC")));
  }
  async function commit(words) {
    const typed = words.normalize("NFC");
    const length = lengthOf(typed);
    if (length > rules.max || (length > 0 && length < rules.min)) {
      setFault(text.say(length > rules.max ? "tooLong" : "tooShort", rules));
      visit.sketch.discard();
      return;
    }
    const answer = answerFor(typed);
    await visit.choose(name, answer);
    const taken = visit.wanted.choices.get(name) === answer;
    setFault(taken ? null : text.say("textUnused"));
    if (taken) setDraft((latest) => (latest?.normalize("NFC") === typed ? null : latest));
  }
  const typing = useTyping(onType, commit, Boolean(value) && !chosen);
  const shown = draft ?? value ?? "";
  const count = { length: lengthOf(shown), max: lengths.at(-1)?.[1] ?? rules.max };
  const hasLines = rules.characters?.includes("\n");
  const hint = rules.characters && text.say("allowed", { characters: rules.characters.replace(/^\[(.+)\]$/, "$1") });
  return html`<${Frame} shop=${shop} variable=${variable} clearable=${chosen} hint=${hint}>
    <div class="entry wide">
      <div class="field">
        <${hasLines ? "textarea" : "input"} ...${hasLines ? { rows: 3 } : { type: "text" }} dir="auto" autocomplete="off" aria-label=${text.placed(name, text.title(variable))} aria-describedby=${id} aria-invalid=${Boolean(fault)}
          aria-required=${variable.required} value=${shown} placeholder=${variable.default ?? ""} ...${typing} />
        <span class="counter ${count.length > 0 && !within(lengths, count.length) ? "fault" : ""}" aria-hidden="true">${text.say("counter", count)}</span>
      </div>
    </div>
    <div id=${id}><span class="unseen">${text.say("counted", count)}</span>${fault && html`<p class="hint fault" role="alert">${fault}</p>`}</div>
  <//>`;
}
