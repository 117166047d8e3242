// The workers that are alive.
import { plural } from "../format.js";
import { useData } from "../hooks.js";
import { Badge, Card, Loaded, Notice } from "../parts.js";
import { html } from "../ui.js";

const QUEUES = {
  builds: { title: "For builds", without: "No worker takes builds, so uploads wait in the queue." },
  sessions: { title: "For sessions", without: "No worker answers sessions, so a refusal cannot name its rules, and a choice that needs a worker is turned away." },
};

export const useWorkers = () => useData("internal/workers", { every: 3000 });

export const WorkerAlarm = ({ workers = {} }) =>
  Object.entries(workers).map(
    ([queue, { alive }]) =>
      !alive.length && html`<${Notice} tone="warn">${QUEUES[queue].without} Start one with <code>surefoot worker</code>.<//>`,
  );

const Queue = ({ queue, alive, waiting }) => html`
  <li>
    <div class="row spread">
      <h3>${QUEUES[queue].title}</h3>
      <${Badge} tone=${alive.length ? "good" : "bad"}>${alive.length || "none"} alive<//>
    </div>
    ${alive.map((name) => html`<div><code>${name}</code></div>`)}
    <small>${plural(waiting, "job")} waiting</small>
  </li>`;

export const Workers = ({ source }) => html`
  <${Card} title="Workers">
    <${Loaded} source=${source}>${(queues) =>
      html`<ul class="lines">${Object.entries(queues).map(([queue, state]) => html`<${Queue} queue=${queue} ...${state} />`)}</ul>`}<//>
  <//>`;
