// The queue of builds, and those that have ended.
import { useData, usePage } from "../hooks.js";
import { Card, Empty, Heading, Loaded, Pager } from "../parts.js";
import { html } from "../ui.js";
import { Build, isActive } from "./build.js";
import { Upload } from "./upload.js";
import { WorkerAlarm, Workers, useWorkers } from "./workers.js";

function List({ title, builds, children, ...actions }) {
  const page = usePage(builds, 10);
  return html`<${Card} title=${title}>
    ${builds.length
      ? html`<ul class="lines">${page.shown.map((build) => html`<${Build} key=${build.id} build=${build} ...${actions} />`)}</ul>`
      : children}
    <${Pager} ...${page} />
  <//>`;
}

export function Builds({ name, admin }) {
  const source = useData("v1/builds", { every: 1000 });
  const workers = useWorkers();
  const actions = { admin, onChange: source.reload };
  return html`
    <${Heading} title="Builds" about="Workers turn each model into a portfolio: the stored answers that the API serves customers from. Sessions can start before a build ends." />
    <${WorkerAlarm} workers=${workers.data} />
    <div class="with-side">
      <div class="stack">
        <${Loaded} source=${source}>${({ builds }) => html`
          <${List} title="Queue" builds=${builds.filter(isActive).reverse()} ...${actions}>
            <${Empty} title="Nothing is building">${admin ? "Upload a model to start a build." : "An admin key can upload a model."}<//>
          <//>
          <${List} title="Ended" builds=${builds.filter((build) => !isActive(build))} ...${actions}>
            <${Empty} title="No build has ended yet" />
          <//>`}<//>
      </div>
      <div class="stack">
        ${admin && html`<${Upload} problem=${name} onQueued=${source.reload} />`}
        <${Workers} source=${workers} />
      </div>
    </div>`;
}
