// Routing over time.
import { Plot, hatched } from "../chart.js";
import { OUTCOMES, OutcomeLegend, SPANS, SpanPicker, totals } from "../outcomes.js";
import { Card, Empty } from "../parts.js";
import { colour } from "../theme.js";
import { html } from "../ui.js";

function describe({ step, starts, counts }) {
  const clock = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
  const when = step > 3600 ? { month: "short", day: "numeric", ...clock } : clock;
  const fills = {
    portfolio: colour("portfolio"),
    on_demand: hatched("on_demand", 1),
    refused: hatched("refused", 0),
    unsettled: hatched("unsettled", 1),
    failed: colour("failed"),
  };
  const datasets = Object.entries(OUTCOMES).map(([key, label]) => ({ label, data: counts[key], backgroundColor: fills[key] }));
  const labels = starts.map((start) => new Date(start * 1000).toLocaleString("en", when));
  return { data: { labels, datasets }, x: { stacked: true }, y: { stacked: true }, categoryPercentage: 0.92 };
}

export function Routing({ timeline, span, onSpan }) {
  const routed = totals(timeline);
  const period = { 60: "minute", 1800: "half hour", 43200: "12 hours" }[timeline.step];
  return html`<${Card} title="Routing" about="A step is a click, or another set of choices. In each ${period}: those that the API served at once, those that a worker served, those refused as impossible, those that no worker settled in time, and those that failed."
    tools=${html`<${SpanPicker} value=${span} onChange=${onSpan} />`}>
    ${routed.all
      ? html`<${Plot} type="bar" label="Steps over time, by outcome" of=${JSON.stringify(timeline)} describe=${() => describe(timeline)} />
          <${OutcomeLegend} routed=${routed} />`
      : html`<${Empty} title="No steps in ${SPANS[span]}">They show here a moment after a customer makes a choice.<//>`}
  <//>`;
}
