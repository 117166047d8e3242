// The next question, and all the others, to answer in any order.
import { matches } from "../format.js";
import { usePage } from "../hooks.js";
import { Card, Empty, Pager, Search, Segments } from "../parts.js";
import { html, useState } from "../ui.js";
import { Question, statuses } from "./question.js";

const FILTERS = { all: "All", open: "Open", chosen: "Chosen", implied: "Implied" };

function stateOf(variable, session) {
  const all = statuses(variable, session);
  return ["chosen", "implied"].find((state) => all.includes(state)) ?? "open";
}

export function Questions({ asked, variables, session }) {
  const [text, setText] = useState("");
  const [only, setOnly] = useState("all");
  const rows = asked.filter((variable) => matches(variable, text) && (only === "all" || stateOf(variable, session) === only));
  const page = usePage(rows, 25, `${only} ${text}`);
  const { next } = session.view;
  const tools = html`<${Search} value=${text} onChange=${setText} /><${Segments} label="Show" options=${FILTERS} value=${only} onChange=${setOnly} />`;
  return html`
    <section class="card stack tight next" aria-label="Next question">
      <small>Next question</small>
      <${Question} variable=${variables.get(next.variable)} session=${session} />
    </section>
    <${Card} title="All questions" about="Answer in any order. Pick a greyed value to see why it is out." tools=${tools}>
      ${rows.length
        ? html`<ul class="lines">${page.shown.map((variable) => html`<li key=${variable.name}><${Question} variable=${variable} session=${session} /></li>`)}</ul>`
        : html`<${Empty} title="No question matches" />`}
      <${Pager} ...${page} />
    <//>`;
}
