// All problems at a glance: are customers being turned away, and why?
import { WorkerAlarm } from "./builds/workers.js";
import { Figure, Figures, Troubles, Verdict } from "./figures.js";
import { ago, count, percent, plural, sum } from "./format.js";
import { useData } from "./hooks.js";
import { OutcomeLegend, SPANS, SpanPicker, Split, totals } from "./outcomes.js";
import { Choices, Empty, Heading, Loaded } from "./parts.js";
import { html, useState } from "./ui.js";

function Traffic({ statuses, span }) {
  const routed = totals(...statuses.map((status) => status.timeline));
  const share = (key) => (routed.all ? percent(routed[key] / routed.all) : "–");
  return html`<section class="card" aria-label="Traffic">
    <dl class="figures">
      <${Figure} name="Steps" value=${count(routed.all)} note="in ${SPANS[span]}" />
      <${Figure} name="Served at once" value=${share("portfolio")} note="by a stored BFR" />
      <${Figure} name="Served on demand" value=${share("on_demand")} note="by a BFR that a worker built" />
      <${Figure} name="Refused" value=${share("refused")} note="impossible under the rules" />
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

const Problem = ({ status, span }) => html`
  <section class="card stack problem" aria-label=${status.name}>
    <div class="row spread">
      <div class="row"><h2><a href="#/problems/${status.name}">${status.name}</a></h2><${Verdict} status=${status} /></div>
      ${status.figures && html`<small>${plural(status.figures.variables, "variable")} · published ${ago(status.published)}</small>`}
    </div>
    <${Troubles} status=${status} />
    ${status.figures && html`<${Figures} status=${status} /><${Routing} status=${status} span=${span} />`}
  </section>`;

const needsCare = ({ fault, build }) => Boolean(fault) || build?.state === "failed";
const urgentFirst = (a, b) => needsCare(b) - needsCare(a);

export function Overview() {
  const [span, setSpan] = useState("hour");
  const source = useData(`internal/problems?span=${span}`, { every: 3000 });
  return html`
    <${Heading} title="Overview" about="What each portfolio covers, and how customers' choices were served.">
      <${SpanPicker} value=${span} onChange=${setSpan} />
    <//>
    <${WorkerAlarm} />
    <${Loaded} source=${source}>${(statuses) =>
      statuses.length
        ? html`<${Traffic} statuses=${statuses} span=${span} />
            ${statuses.toSorted(urgentFirst).map((status) => html`<${Problem} key=${status.name} status=${status} span=${span} />`)}`
        : html`<${Empty} title="No problems yet"><a href="#/builds">Upload a model</a>, or run <code>surefoot push FILE</code>.<//>`}<//>`;
}
