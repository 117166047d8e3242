// All problems at a glance: are customers being turned away, and why?
import { WorkerAlarm, useWorkers } from "./builds/workers.js";
import { Figure, Figures, Troubles } from "./figures.js";
import { ago, count, percent, plural, sum } from "./format.js";
import { useData } from "./hooks.js";
import { OutcomeLegend, SPANS, SpanPicker, Split, totals } from "./outcomes.js";
import { Choices, Empty, Heading, Loaded } from "./parts.js";
import { Lead, Verdict, overall, verdict, wentWrong } from "./serving.js";
import { html, useState } from "./ui.js";

function Traffic({ statuses, span }) {
  const routed = totals(...statuses.map((status) => status.timeline));
  const share = (key) => (routed.all ? percent(routed[key] / routed.all) : "–");
  return html`<section class="card" aria-label="Traffic">
    <dl class="figures">
      <${Figure} name="Steps" value=${count(routed.all)} note="clicks and other sets of choices, in ${SPANS[span]}" />
      <${Figure} name="Served at once" value=${share("portfolio")} note="by the API alone" />
      <${Figure} name="Served by a worker" value=${share("on_demand")} note="which is slower" />
      <${Figure} name="Refused" value=${share("refused")} note="impossible under the rules" />
      <${Figure} name="Unsettled" value=${share("unsettled")} note="no worker answered in time" />
      <${Figure} name="Failed" value=${share("failed")} note="met a fault" />
      <${Figure} name="Live sessions" value=${count(sum(statuses.map((status) => status.live_sessions)))}
        note="on ${plural(statuses.filter((status) => status.figures).length, "problem")} in service" />
    </dl>
  </section>`;
}

function Routing({ status, span }) {
  const routed = totals(status.timeline);
  if (!routed.all) return html`<footer><small>No steps in ${SPANS[span]}.</small></footer>`;
  const [choices, times] = status.refusals[0] ?? [];
  return html`<footer class="columns">
    <div class="stack tight"><${Split} routed=${routed} /><${OutcomeLegend} routed=${routed} /></div>
    ${choices && html`<div><small>Refused most often (${plural(times, "time")} so far)</small><br /><${Choices} pairs=${Object.entries(choices)} /></div>`}
  </footer>`;
}

const Problem = ({ status, span, workers }) => html`
  <section class="card stack problem" aria-label=${status.name}>
    <div class="row spread">
      <div class="row"><h2><a href="#/problems/${status.name}">${status.name}</a></h2><${Verdict} ...${verdict(status, workers)} /></div>
      ${status.figures && html`<small>${plural(status.figures.variables, "variable")} · published ${ago(status.published)}</small>`}
    </div>
    ${verdict(status, workers).tone === "bad" || status.figures?.any_order.needs_worker ? html`<p class="small">${verdict(status, workers).about}</p>` : null}
    <${Troubles} status=${status} />
    ${status.figures && html`<${Figures} status=${status} brief /><${Routing} status=${status} span=${span} />`}
  </section>`;

const needsCare = ({ fault, build, figures, sold_out, timeline }) =>
  Boolean(fault || sold_out || wentWrong(timeline)?.tone === "bad") || build?.state === "failed";
const urgentFirst = (a, b) => needsCare(b) - needsCare(a);

export function Overview() {
  const [span, setSpan] = useState("hour");
  const source = useData(`internal/problems?span=${span}`, { every: 3000 });
  const workers = useWorkers().data;
  return html`
    <${Heading} title="Overview" about="Whether customers are served, and how.">
      <${SpanPicker} value=${span} onChange=${setSpan} />
    <//>
    ${source.data?.length > 0 && !source.error && html`<${Lead} ...${overall(source.data, workers)} />`}
    <${WorkerAlarm} workers=${workers} />
    <${Loaded} source=${source}>${(statuses) =>
      statuses.length
        ? html`<${Traffic} statuses=${statuses} span=${span} />
            ${statuses.toSorted(urgentFirst).map((status) => html`<${Problem} key=${status.name} status=${status} span=${span} workers=${workers} />`)}`
        : html`<${Empty} title="No problems yet"><a href="#/builds">Upload a model</a>, or run <code>surefoot push FILE</code>.<//>`}<//>`;
}
