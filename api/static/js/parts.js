// Small parts that several pages use.
import { download } from "./api.js";
import { count, spell } from "./format.js";
import { useAction } from "./hooks.js";
import { html, useLayoutEffect, useRef } from "./ui.js";

const SIGNS = { good: "✓", warn: "!", bad: "✕" };

export const Badge = ({ tone = "plain", children }) =>
  html`<span class="badge ${tone}">${SIGNS[tone] && html`<span aria-hidden="true">${SIGNS[tone]} </span>`}${children}</span>`;

export const Notice = ({ tone, children }) => html`<p class="notice ${tone}">${children}</p>`;

export const Failure = ({ error }) => error && html`<p class="notice bad" role="alert">${error.message}</p>`;

export const Empty = ({ title, children }) => html`<p class="empty"><strong>${title}</strong>${children}</p>`;

export const Heading = ({ title, about, children }) => html`
  <header class="row spread">
    <div><h1>${title}</h1><p class="muted">${about}</p></div>
    <div class="row">${children}</div>
  </header>`;

/** A page about one product, with a menu of the others. Calls its child with the product's name. */
export function ProductPage({ path, name, source, children, ...heading }) {
  const names = source.data?.problems.map((problem) => problem.name) ?? [];
  const shown = name ?? names[0];
  return html`
    <${Heading} ...${heading}>
      ${names.length > 0 && html`<label class="row small">Product
        <select value=${shown} onChange=${(event) => (location.hash = `#/${path}/${event.target.value}`)}>
          ${names.map((each) => html`<option value=${each}>${each}</option>`)}
        </select>
      </label>`}
    <//>
    <${Loaded} source=${source}>${() =>
      shown ? children(shown) : html`<${Empty} title="No product is in service">It shows here once its build has published a portfolio.<//>`}<//>`;
}

export const Card = ({ title, about, tools, children }) => html`
  <section class="card stack" aria-label=${title}>
    <header class="row spread">
      <div><h2>${title}</h2>${about && html`<p class="muted small">${about}</p>`}</div>
      ${tools && html`<div class="row">${tools}</div>`}
    </header>
    ${children}
  </section>`;

/** Calls its child with the data of `useData`, once there is some. */
export const Loaded = ({ source: { data, error }, waiting = "Loading…", children }) => html`
  <${Failure} error=${error} />
  ${data !== undefined ? children(data) : !error && html`<p class="muted" role="status">${waiting}</p>`}`;

export const Choices = ({ pairs }) => html`
  <span class="choices">
    ${pairs.map(([name, value]) => html`<span class="choice">${name} = <strong>${spell(value)}</strong></span>`)}
  </span>`;

export const Segments = ({ label, options, value, onChange }) => html`
  <div class="segments" role="group" aria-label=${label}>
    ${Object.entries(options).map(
      ([key, text]) => html`<button aria-pressed=${key === value} onClick=${() => onChange(key)}>${text}</button>`,
    )}
  </div>`;

export const Search = ({ value, onChange }) => html`
  <input type="search" aria-label="Search variables and values" placeholder="Search variables and values" size="26"
    value=${value} onInput=${(event) => onChange(event.target.value)} />`;

export const Pager = ({ page, size, total, onPage }) =>
  total > size &&
  html`<div class="row spread">
    <small>${count(page * size + 1)}–${count(Math.min(total, (page + 1) * size))} of ${count(total)}</small>
    <div class="row">
      <button disabled=${page === 0} onClick=${() => onPage(page - 1)}>Previous</button>
      <button disabled=${(page + 1) * size >= total} onClick=${() => onPage(page + 1)}>Next</button>
    </div>
  </div>`;

export function ExportButton({ problem, file }) {
  const { run, error } = useAction();
  const start = () => run(() => download(`internal/problems/${problem}/${file}`, `${problem}-${file}`));
  return html`<${Failure} error=${error} /><button onClick=${start}>Export CSV</button>`;
}

/** The browser keeps the focus inside, closes it on Escape, and gives the focus back. */
export function Dialog({ title, onClose, closer = "Close", children }) {
  const dialog = useRef();
  useLayoutEffect(() => {
    const element = dialog.current;
    element.showModal();
    return () => element.close();
  }, []);
  return html`<dialog ref=${dialog} aria-label=${title} onCancel=${onClose}>
    <div class="stack">
      <h2>${title}</h2>
      ${children}
      <div><button onClick=${onClose}>${closer}</button></div>
    </div>
  </dialog>`;
}

/** The constraints behind a refusal. */
export const Rules = ({ constraints }) =>
  constraints.length > 0 &&
  html`<ul class="stack tight" aria-label="Rules">
    ${constraints.map(
      ({ name, message, variables }) => html`<li class="notice plain">
        ${message ?? name}<br />
        <small>${message ? `Rule “${name}”, on` : "On"} ${variables.slice(0, 8).join(", ")}${variables.length > 8 && ", …"}</small>
      </li>`,
    )}
  </ul>`;
