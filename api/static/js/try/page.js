// A configurator that uses only the public API.
import { useData } from "../hooks.js";
import { Empty, Failure, Heading, Loaded } from "../parts.js";
import { html, useMemo } from "../ui.js";
import { Clash } from "./clash.js";
import { Questions } from "./questions.js";
import { Receipt } from "./receipt.js";
import { Result } from "./result.js";
import { useSession } from "./session.js";
import { byName } from "./words.js";

function Configurator({ problem, onStale }) {
  const session = useSession(problem.name);
  const variables = useMemo(() => byName(problem.variables), [problem]);
  const { view } = session;
  if (!view) return html`<${Loaded} source=${{ error: session.error }} waiting="Opening a session…" />`;
  if (view.version !== problem.version) {
    return html`<${Empty} title="A new version was published"><button onClick=${onStale}>Start over with it</button><//>`;
  }
  const shared = { session, variables };
  return html`
    <${Failure} error=${session.error} />
    <div class="with-side" aria-busy=${session.busy}>
      <div class="stack">
        ${view.state === "complete"
          ? html`<${Result} view=${view} variables=${variables} />`
          : html`<${Questions} asked=${problem.asked.map((name) => variables.get(name))} ...${shared} />`}
      </div>
      <${Receipt} ...${shared} />
    </div>
    ${session.clash && html`<${Clash} ...${shared} />`}`;
}

function Product({ name }) {
  const source = useData(`v1/problems/${name}`);
  return html`<${Loaded} source=${source}>${(problem) =>
    html`<${Configurator} key=${problem.version} problem=${problem} onStale=${source.reload} />`}<//>`;
}

export function TryIt({ name }) {
  const source = useData("v1/problems");
  const names = source.data?.problems.map((problem) => problem.name) ?? [];
  const shown = name ?? names[0];
  return html`
    <${Heading} title="Try it" about="A real session on the public API, as a shop would run it.">
      ${names.length > 0 && html`<label class="row small">Product
        <select value=${shown} onChange=${(event) => (location.hash = `#/try/${event.target.value}`)}>
          ${names.map((each) => html`<option value=${each}>${each}</option>`)}
        </select>
      </label>`}
    <//>
    <${Loaded} source=${source}>${() =>
      shown ? html`<${Product} name=${shown} />` : html`<${Empty} title="No product is in service">It shows here once its build has published a portfolio.<//>`}<//>`;
}
