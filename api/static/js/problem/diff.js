// A report on what changed in meaning between two versions.
import { count, plural, spell, spellRun, sum } from "../format.js";
import { useData } from "../hooks.js";
import { Badge, Choices, Empty, Loaded, Notice } from "../parts.js";
import { html } from "../ui.js";

const VALUES = { died: ["bad", "died"], revived: ["good", "came alive"], added: ["plain", "added"], removed: ["plain", "removed"] };

const money = (amount, currency, signDisplay = "auto") =>
  `${amount.toLocaleString("en", { signDisplay, minimumFractionDigits: Number.isInteger(amount) ? 0 : 2, maximumFractionDigits: 6 })} ${currency}`.trim();

const Example = ({ of: { choices, context } }) =>
  html`<${Choices} pairs=${Object.entries({ ...choices, ...context }).map(([name, value]) => [name, value ?? "does not apply"])} />`;

const Because = ({ rules, past }) =>
  rules.map(({ name, place, message }) => html`<div class="small muted">
    ${past ? "Was ruled" : "Ruled"} out by “${name}”${place && place !== name && ` (${place})`}${message && `: ${message}`}
  </div>`);

const More = ({ number }) => number > 0 && html`<small>and ${count(number)} more</small>`;

const Section = ({ label, tone, title = label, children }) => html`
  <section class="stack tight" aria-label=${label}><div><${Badge} tone=${tone}>${title}<//></div>${children}</section>`;

function PriceRow({ entry, children }) {
  const was = entry.old_currency ?? entry.currency;
  return html`<tr>
    <td>${children}</td>
    <td class="number muted">${money(entry.old, was)}</td>
    <td class="number">${money(entry.new, entry.currency)}</td>
    <td class="number"><strong>${was === entry.currency ? money(entry.change, "", "always") : "–"}</strong></td>
  </tr>`;
}

const Prices = ({ prices: { items, totals, exact, count: all } }) =>
  items.length + totals.length > 0 &&
  html`<${Section} label="Prices" tone="warn" title="${plural(all, "price")} changed">
    <table>
      <thead><tr><th>Price</th><th class="number">Before</th><th class="number">Now</th><th class="number">Change</th></tr></thead>
      <tbody>
        ${items.map((item) => html`<${PriceRow} entry=${item}>
          ${item.kind !== "value" && `${item.name} `}<${Example} of=${item} />
          ${item.copies > 1 && html`<small> in ${item.copies} copies</small>`}
        <//>`)}
        ${totals.map((total) => html`<${PriceRow} entry=${total}>
          <details>
            <summary>The largest ${total.change < 0 ? "fall" : "rise"} of a total${exact ? "" : " that was found"}</summary>
            <${Example} of=${total} />
          </details>
        <//>`)}
      </tbody>
    </table>
    <${More} number=${all - items.length} />
  <//>`;

const Configurations = ({ kind, change: { any, examples, more } }) =>
  any &&
  html`<${Section} label="Configurations ${kind}" tone=${kind === "lost" ? "bad" : "good"}>
    <ul class="stack tight">
      ${examples.map((example) => html`<li>
        <${Example} of=${example} />
        <${Because} rules=${example.rules} past=${kind === "gained"} />
        ${!example.rules.length && html`<div class="small muted">The value is ${kind === "lost" ? "gone" : "new"}.</div>`}
      </li>`)}
    </ul>
    ${more && html`<small>and more</small>`}
  <//>`;

function Values({ kind, change: { count: all, values } }) {
  const [tone, words] = VALUES[kind];
  const pair = (run) => [run.variable, spellRun(run)];
  return all > 0 && html`<${Section} label="Values ${kind}" tone=${tone} title="${plural(all, "value")} ${words}">
    ${values[0]?.rules
      ? values.map((run) => html`<div><${Choices} pairs=${[pair(run)]} /><${Because} rules=${run.rules} past=${kind === "revived"} /></div>`)
      : html`<div><${Choices} pairs=${values.map(pair)} /></div>`}
    <${More} number=${all - sum(values.map((run) => run.count))} />
  <//>`;
}

function Names({ variables, renamed }) {
  const lines = [
    ...variables.added.map((name) => `${name} is a new question`),
    ...variables.removed.map((name) => `${name} is no longer asked`),
    ...variables.renamed.map((each) => `${each.old} is now ${each.new}`),
    ...renamed.map((each) => `${each.variable}: ${spell(each.old)} is now ${spell(each.new)}`),
  ];
  return lines.length > 0 && html`<${Section} label="Questions and names" tone="plain">
    <ul>${lines.slice(0, 50).map((line) => html`<li>${line}</li>`)}</ul>
    <${More} number=${lines.length - 50} />
  <//>`;
}

const Settings = ({ settings }) =>
  settings.length > 0 &&
  html`<${Section} label="Settings" tone="warn">
    <ul>${settings.map((each) => html`<li>${`${each.name}, ${each.setting}: ${each.old} → ${each.new}`}</li>`)}</ul>
  <//>`;

const Orders = ({ orders }) =>
  orders &&
  html`<${Section} label="Past orders" tone=${orders.impossible ? "bad" : "good"}
    title="${count(orders.impossible)} of ${plural(orders.orders, "past order")} no longer possible">
    ${orders.rows.map((row) => html`<div><small>${row.place} </small><${Example} of=${row} /><${Because} rules=${row.rules} /></div>`)}
    <${More} number=${orders.impossible - orders.rows.length} />
  <//>`;

const Diff = ({ report }) => html`<div class="stack">
  ${report.same && html`<${Empty} title="Both mean the same">They have the same configurations, at the same prices.<//>`}
  <${Prices} prices=${report.prices} />
  <${Settings} settings=${report.settings} />
  ${["lost", "gained"].map((kind) => html`<${Configurations} kind=${kind} change=${report[kind]} />`)}
  ${Object.keys(VALUES).map((kind) => html`<${Values} kind=${kind} change=${report[kind]} />`)}
  <${Names} variables=${report.variables} renamed=${report.renamed} />
  <${Orders} orders=${report.orders} />
  ${report.undecided.map((question) => html`<${Notice} tone="warn">Left undecided: ${question}.<//>`)}
</div>`;

/** Fetches the report at `path`. */
export function LoadedDiff({ path }) {
  return html`<${Loaded} source=${useData(path)} waiting="A build worker is comparing the versions…">${(report) => html`<${Diff} report=${report} />`}<//>`;
}
