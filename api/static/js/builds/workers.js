// The workers that are alive.
import { plural } from "../format.js";
import { useData } from "../hooks.js";
import { Badge, Card, Loaded, Notice } from "../parts.js";
import { html } from "../ui.js";

const QUEUES = {
  builds: { title: "For builds", without: "No worker takes builds, so uploads wait in the queue." },
  sessions: { title: "For sessions", without: "No worker answers sessions, so choices outside the stored BFRs are turned away." },
};

const useWorkers = () => useData("internal/workers", { every: 3000 });

export function WorkerAlarm() {
  const { data } = useWorkers();
  return Object.entries(data ?? {}).map(
    ([queue, { alive }]) =>
      !alive.length && html`<${Notice} tone="bad">${QUEUES[queue].without} Start one with <code>surefoot worker</code>.<//>`,
  );
}

const Queue = ({ queue, alive, waiting }) => html`
  <li>
    <div class="row spread">
      <h3>${QUEUES[queue].title}</h3>
      <${Badge} tone=${alive.length ? "good" : "bad"}>${alive.length || "none"} alive<//>
    </div>
    ${alive.map((name) => html`<div><code>${name}</code></div>`)}
    <small>${plural(waiting, "job")} waiting</small>
  </li>`;

export const Workers = () => html`
  <${Card} title="Workers">
    <${Loaded} source=${useWorkers()}>${(queues) =>
      html`<ul class="lines">${Object.entries(queues).map(([queue, state]) => html`<${Queue} queue=${queue} ...${state} />`)}</ul>`}<//>
  <//>`;
