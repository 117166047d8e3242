// The form that queues a build.
import { call, query } from "../api.js";
import { useAction } from "../hooks.js";
import { Card, Failure } from "../parts.js";
import { html, useState } from "../ui.js";

const OPTIONS = [
  { name: "ask", label: "Ask only these variables", placeholder: "engine, roof, paint" },
  { name: "time_limit", label: "Time limit in seconds", type: "number", min: 0.1, step: "any" },
  { name: "nogoods", label: "Most nogoods (learned combinations that lead nowhere)", type: "number", min: 0 },
  { name: "max_bfrs", label: "Most BFRs (stored sets of configurations)", type: "number", min: 1 },
];

const nameOf = (file) =>
  file.name.replace(/\.[^.]*$/, "").replace(/[^\w.-]+/g, "-").replace(/^[._-]+/, "").slice(0, 100);

async function queue(name, { model, orders, hold, ...fields }) {
  const options = Object.fromEntries(OPTIONS.map((option) => [option.name, fields[option.name] || undefined]));
  const first = await call("PUT", `v1/problems/${name}?${query({ ...options, hold, filename: model.name.slice(-200) })}`, model);
  if (!orders.name) return;
  const second = await call("PUT", `v1/problems/${name}/orders?${query({ hold })}`, orders);
  if (second.id !== first.id && first.state === "queued") await call("DELETE", `v1/builds/${first.id}`);
}

export function Upload({ problem, onQueued }) {
  const [typed, setTyped] = useState(problem);
  const [suggested, setSuggested] = useState("");
  const { run, busy, error } = useAction();
  const name = typed ?? suggested;
  function submit(event) {
    event.preventDefault();
    run(() => queue(name, Object.fromEntries(new FormData(event.target))).then(onQueued));
  }
  const suggest = ({ target: { files } }) => setSuggested(files[0] ? nameOf(files[0]) : "");
  return html`<${Card} title="Upload a model" about="JSON, YAML, a spreadsheet, a shop's export, a feature model, DIMACS or XCSP. A version in service stays until the new one is ready.">
    <form class="stack" onSubmit=${submit}>
      <label class="field">Model file<input name="model" type="file" required onChange=${suggest} /></label>
      <label class="field">
        Name
        <input required maxlength="100" pattern="[A-Za-z0-9][\\w.\\-]*" title="Letters, digits, dots, dashes and underscores"
          value=${name} onInput=${(event) => setTyped(event.target.value)} />
      </label>
      <label class="row small"><input name="hold" type="checkbox" value="true" />Hold it, so that I can check it before customers see it</label>
      <details>
        <summary class="small">Past orders and limits</summary>
        <div class="stack tight">
          <label class="field">Past orders<input name="orders" type="file" /></label>
          ${OPTIONS.map(({ label, ...input }) => html`<label class="field">${label}<input ...${input} /></label>`)}
        </div>
      </details>
      <${Failure} error=${error} />
      <button class="primary" disabled=${busy}>${busy ? "Uploading…" : "Upload and build"}</button>
    </form>
  <//>`;
}
