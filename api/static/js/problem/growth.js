// Coverage as BFRs are added.
import { Plot } from "../chart.js";
import { count, plural } from "../format.js";
import { Card, Loaded } from "../parts.js";
import { colour } from "../theme.js";
import { html } from "../ui.js";

function describe({ covered, fixed, any_order }) {
  const line = (label, counts, name, borderDash) => ({
    label,
    data: [0, ...counts].map((y, x) => ({ x, y })),
    borderColor: colour(name),
    backgroundColor: colour(name),
    borderDash,
    borderWidth: 2,
    pointRadius: 0,
  });
  return {
    data: { datasets: [line("Values reached", covered, "portfolio", []), line("Values ready as a first choice", fixed, "muted", [5, 4])].slice(0, any_order ? 1 : 2) },
    x: { type: "linear", max: covered.length, ticks: { includeBounds: false }, title: { display: true, text: "BFRs, the best first" } },
    y: { grace: "5%" },
    plugins: { legend: { display: true, position: "bottom", align: "start" } },
  };
}

function summary({ covered, fixed }, { values, any_order }) {
  const needed = covered.indexOf(covered.at(-1)) + 1;
  const first = needed === 1 ? "The first BFR reaches" : `The first ${count(needed)} BFRs reach`;
  const reached = covered.at(-1) === values.consistent ? "all" : `${count(covered.at(-1))} of`;
  const rest = any_order.needs_worker
    ? `At least ${count(fixed.at(-1))} can be a session's first choice with no wait for a worker.`
    : "The any-order BFR serves whatever these do not, so no choice waits for a worker.";
  return `${first} ${reached} ${plural(values.consistent, "possible value")} when questions are answered in order. ${rest}`;
}

export const Growth = ({ source, figures }) => html`
  <${Card} title="Coverage as BFRs are added" about=${source.data && summary(source.data, figures)}>
    <${Loaded} source=${source}>${(map) =>
      html`<${Plot} type="line" label="Values against the number of BFRs" of=${map} describe=${() => describe(map)} />`}<//>
  <//>`;
