// One build: its state, its progress and what came of it.
import { call } from "../api.js";
import { ago, duration } from "../format.js";
import { useAction } from "../hooks.js";
import { Badge, Failure, Notice } from "../parts.js";
import { html } from "../ui.js";

const STAGES = {
  read: "Reading the model",
  values: "Finding the consistent values",
  compile: "Preparing for choices in any order",
  orders: "Checking past orders",
  learn: "Learning which combinations lead nowhere",
  sample: "Sampling solutions",
  cover: "Covering every value",
  anchor: "Anchoring a BFR to each value",
  demand: "Adding BFRs for demand",
  count: "Counting solutions",
};
const TONES = { done: "good", failed: "bad" };

/** Of a build or a portfolio: whether a limit that can be raised stopped it before it had done all that it could. */
export const wasCutShort = ({ warnings }) =>
  warnings.some((warning) => /^(the time limit|the build was interrupted|max_bfrs left)/.test(warning));

export const isActive = (build) => build.state === "queued" || build.state === "running";

export const Progress = ({ build }) => html`
  <div>
    <div class="row spread small">
      <span>
        ${build.state === "queued" ? "Waiting for a worker" : (STAGES[build.stage] ?? build.stage)}
        ${build.servable && html`<span class="muted"> · already serving sessions</span>`}
      </span>
      <span class="muted">${Math.floor(100 * build.progress)}%</span>
    </div>
    <progress value=${build.progress} aria-label="Progress of ${build.problem}" />
  </div>`;

function timing({ created, started, finished }) {
  if (finished) return `${ago(finished)}${started ? ` · took ${duration(finished - started)}` : ""}`;
  return `${started ? "running" : "waiting"} for ${duration(Date.now() / 1000 - (started ?? created))}`;
}

export function Build({ build, admin, onChange }) {
  const { run, busy, error } = useAction();
  const cancel = () => run(() => call("DELETE", `v1/builds/${build.id}`).then(onChange));
  return html`<li class="stack tight">
    <div class="row spread">
      <div class="row">
        <a href="#/problems/${build.problem}"><strong>${build.problem}</strong></a>
        ${build.state === "done" && wasCutShort(build)
          ? html`<${Badge} tone="warn">done, but cut short<//>`
          : html`<${Badge} tone=${TONES[build.state]}>${build.state}<//>`}
        ${build.held && html`<${Badge}>uploaded to hold<//>`}
      </div>
      <div class="row">
        <small>${timing(build)} · <code title="The build's id, as in the logs">${build.id}</code></small>
        ${admin && isActive(build) && html`<button disabled=${busy} onClick=${cancel}>Cancel</button>`}
      </div>
    </div>
    ${isActive(build) && html`<${Progress} build=${build} />`}
    ${build.error && html`<${Notice} tone=${TONES[build.state] ?? "plain"}><span class="lines">${build.error.detail}</span><//>`}
    ${build.warnings.map((warning) => html`<${Notice} tone="warn">Warning: ${warning}<//>`)}
    <${Failure} error=${error} />
  </li>`;
}
