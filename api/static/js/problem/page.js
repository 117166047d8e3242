// One problem in depth.
import { call } from "../api.js";
import { isActive } from "../builds/build.js";
import { WorkerAlarm, useWorkers } from "../builds/workers.js";
import { Figures, Troubles } from "../figures.js";
import { ago, plural } from "../format.js";
import { useAction, useData } from "../hooks.js";
import { Failure, Heading, Loaded, Notice } from "../parts.js";
import { Lead, verdict } from "../serving.js";
import { html, useState } from "../ui.js";
import { Bfrs } from "./bfrs.js";
import { Changes } from "./changes.js";
import { Growth } from "./growth.js";
import { Held } from "./held.js";
import { Missed } from "./missed.js";
import { Routing } from "./routing.js";
import { ValueMap } from "./value-map.js";

function Portfolio({ status }) {
  const path = `internal/problems/${status.name}`;
  const version = status.current.portfolio;
  const map = useData(`${path}/map`, { version });
  return html`
    <${ValueMap} problem=${status.name} source=${map} />
    <${Growth} source=${map} figures=${status.figures} />
    <${Bfrs} path=${path} version=${version} />
    <${Changes} path=${path} status=${status} />`;
}

function Title({ status, admin, onChange }) {
  const { name, current, figures, build } = status;
  const { run, busy, error } = useAction();
  const rebuild = () => run(() => call("POST", `v1/problems/${name}/builds`).then(onChange));
  const about = figures && html`<small>${plural(figures.variables, "variable")} · version <code>${current.version}</code> · published ${ago(status.published)}</small>`;
  return html`
    <${Heading} title=${name} about=${about}>
      ${figures && html`<a class="button" href="#/stock/${name}">Stock</a>`}
      ${admin && html`<a class="button" href="#/builds/${name}">Upload a version</a>`}
      ${admin && figures && html`
        <button disabled=${busy || (build && isActive(build))} onClick=${rebuild}
          title="Takes in the choices that often needed a worker">Rebuild</button>
        <a class="button primary" href="#/try/${name}">Try it</a>`}
    <//>
    <${Failure} error=${error} />`;
}

export function Problem({ name, admin }) {
  const [span, setSpan] = useState("hour");
  const source = useData(`internal/problems/${name}?span=${span}`, { every: 2000 });
  const workers = useWorkers().data;
  return html`<${Loaded} source=${source}>${(status) => html`
    <${Title} status=${status} admin=${admin} onChange=${source.reload} />
    ${!source.error && html`<${Lead} ...${verdict(status, workers)} />`}
    <${WorkerAlarm} workers=${workers} />
    <${Troubles} status=${status} />
    <${Held} status=${status} onChange=${source.reload} />
    ${status.figures && html`
      ${status.figures.warnings.map((warning) => html`<${Notice} tone="warn">Warning: ${warning}<//>`)}
      <section class="card" aria-label="Coverage"><${Figures} status=${status} /></section>
      <${Routing} timeline=${status.timeline} span=${span} onSpan=${setSpan} />
      <${Missed} status=${status} />
      <${Portfolio} status=${status} />`}`}<//>`;
}
