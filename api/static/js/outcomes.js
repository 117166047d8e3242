// How the steps of sessions were routed.
import { count, percent, sum } from "./format.js";
import { Segments } from "./parts.js";
import { html } from "./ui.js";

export const OUTCOMES = { portfolio: "At once", on_demand: "By a worker", refused: "Refused", unsettled: "Unsettled", failed: "Failed" };
export const SPANS = { hour: "the last hour", day: "the last 24 hours", month: "the last 30 days" };

/** Each outcome's count over some timelines, and `all`. */
export function totals(...timelines) {
  const pairs = Object.keys(OUTCOMES).map((key) => [key, sum(timelines.flatMap(({ counts }) => counts[key]))]);
  return { ...Object.fromEntries(pairs), all: sum(pairs.map(([, total]) => total)) };
}

export const SpanPicker = (props) =>
  html`<${Segments} label="Period" options=${{ hour: "Hour", day: "Day", month: "30 days" }} ...${props} />`;

export const Split = ({ routed }) => html`
  <div class="split" aria-hidden="true">
    ${Object.keys(OUTCOMES).map((key) => routed[key] > 0 && html`<span class=${key} style=${{ flexGrow: routed[key] }} />`)}
  </div>`;

export const OutcomeLegend = ({ routed }) => html`
  <ul class="row legend">
    ${Object.entries(OUTCOMES).map(
      ([key, name]) => html`<li>
        <span class="swatch ${key}" />${name} <strong>${count(routed[key])}</strong> (${percent(routed[key] / routed.all)})
      </li>`,
    )}
  </ul>`;
