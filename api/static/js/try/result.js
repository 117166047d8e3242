// A complete configuration.
import { save, toJson } from "../api.js";
import { matches, own } from "../format.js";
import { usePage } from "../hooks.js";
import { Card, Notice, Pager, Search } from "../parts.js";
import { html, useState } from "../ui.js";
import { titleOf, wordFor } from "./words.js";

const PAGE = 60;

export function Result({ view: { problem, configuration, choices, completion, price }, variables }) {
  const [text, setText] = useState("");
  const page = usePage([...variables.values()].filter((variable) => matches(variable, text)), PAGE, text);
  const keep = () => save(new Blob([toJson({ configuration, price }, 2)]), `${problem}-configuration.json`);
  function line(variable) {
    const word = wordFor(variable, own(configuration, variable.name));
    return html`<div class="row spread">
      <dt class="muted">${titleOf(variable)}</dt>
      <dd>${own(choices, variable.name) === undefined ? word : html`<strong>✓ ${word}</strong>`}</dd>
    </div>`;
  }
  return html`<${Card} title="Complete configuration" about="It meets every rule. Your own choices are ticked; Undo goes back to the questions."
    tools=${html`${variables.size > PAGE && html`<${Search} value=${text} onChange=${setText} />`}<button onClick=${keep}>Save as JSON</button>`}>
    ${completion?.proved === false && html`<${Notice} tone="warn">This is not proved to be the best way to finish.<//>`}
    <dl class="result">${page.shown.map(line)}</dl>
    <${Pager} ...${page} />
  <//>`;
}
