// The element's look. As a constructed sheet it costs no request, and a page's policy on styles allows it.
export const sheet = new CSSStyleSheet();
sheet.replaceSync(`
:host {
  --accent: var(--surefoot-accent, light-dark(#0b6b5e, #5fd3bf));
  --on-accent: var(--surefoot-on-accent, light-dark(#ffffff, #07211c));
  --surface: var(--surefoot-surface, light-dark(#ffffff, #191f1f));
  --ink: var(--surefoot-text, light-dark(#18201f, #e8edec));
  --faint: var(--surefoot-muted, light-dark(#56625f, #a5b3af));
  --border: var(--surefoot-border, light-dark(#d9dedb, #36413f));
  --alert: var(--surefoot-alert, light-dark(#8a4b00, #f3bd63));
  --radius: var(--surefoot-radius, 10px);
  --top: var(--surefoot-top, 1em);
  --tint: color-mix(in srgb, var(--accent) 8%, var(--surface));
  display: block;
  container-type: inline-size;
  color: var(--ink);
  line-height: 1.4;
  overflow-wrap: anywhere;
}
:host([hidden]) { display: none; }
* { box-sizing: border-box; }
h2, p, ul, fieldset, legend { margin: 0; padding: 0; }
h2 { font-size: 1.2em; font-weight: 650; letter-spacing: -0.01em; }
small, .hint { color: var(--faint); font-size: 0.85em; }
button, input, select { color: inherit; font: inherit; }
button, input, select { scroll-margin-block: 7em; }
:focus-visible, .option:has(:focus-visible), .field:has(:focus-visible) { outline: 2px solid var(--accent); outline-offset: 2px; }
.option :focus-visible, .field :focus-visible, h2:focus-visible { outline: none; }

button, select { max-width: 100%; padding: 0.6em 1em; border: 1px solid var(--border); border-radius: var(--radius); background: var(--surface); cursor: pointer; }
button { font-size: 0.93em; font-weight: 550; overflow-wrap: break-word; }
button:hover { border-color: var(--accent); }
.primary { padding-inline: 1.5em; border-color: var(--accent); background: var(--accent); color: var(--on-accent); }
.link { min-height: 24px; padding: 0; border: 0; background: none; color: var(--accent); font-size: 0.85em; text-decoration: underline; text-underline-offset: 0.2em; }
.link[aria-disabled="true"] { color: var(--faint); text-decoration: none; cursor: default; }
.actions { display: flex; flex-wrap: wrap; gap: 0.4em 1.2em; }

.layout, .questions { display: flex; flex-direction: column; gap: 1em; min-width: 0; }
.layout[aria-busy="true"] * { cursor: progress; }
.card { padding: 1.1em; border: 1px solid var(--border); border-radius: calc(var(--radius) * 1.4); background: var(--surface); }
.group > h2 { margin-bottom: 0.8em; }
.nodes, .options { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(10.8em, 47%), 1fr)); gap: 0.5em; }
.options.short { grid-template-columns: repeat(auto-fill, minmax(min(7.4em, 30%), 1fr)); }
.nodes > .question, .branch { grid-column: 1 / -1; }
.nodes > .question:not(:last-child) { margin-bottom: 0.9em; }
.nodes > :not(.question) + .question { margin-top: 0.9em; }
.nodes.top { grid-template-columns: repeat(auto-fill, minmax(min(17em, 100%), 1fr)); }
.nodes.top > .question:has(> .field) { grid-column: auto; margin-block: 0 0.5em; }
.nodes.top > .question:not(:last-child, :has(> .field)) { margin-bottom: 0.6em; padding-bottom: 1.1em; border-bottom: 1px solid var(--border); }
.question { position: relative; min-width: 0; border: 0; }
legend { margin-bottom: 0.45em; padding-inline-end: 3.5em; font-weight: 600; }
.question > .hint { margin: -0.35em 0 0.5em; }
.clear { position: absolute; inset-block-start: -2.2em; inset-inline-end: 0; }
.question:has(> .field) > .clear { inset-inline-end: max(0px, 100% - 17.6em); }
.branch { margin-block: 0.7em 0.2em; padding-inline-start: 0.9em; border-inline-start: 2px solid var(--accent); }
.question > .nodes > .question:has(> .nodes) { padding-inline-start: 0.7em; border-inline-start: 2px solid var(--border); }
.branch legend, .question .question legend { font-size: 0.92em; }

.option { display: grid; grid-template-columns: auto minmax(0, 1fr); gap: 0.55em; align-content: start; padding: 0.65em 0.7em; border: 1px solid var(--border); border-radius: var(--radius); cursor: pointer; }
.option:hover { border-color: var(--accent); }
.option input { width: 1.05em; height: 1.05em; margin: 0.14em 0 0; accent-color: var(--accent); cursor: inherit; }
.option img { grid-column: 1 / -1; width: 100%; aspect-ratio: 3 / 2; border-radius: calc(var(--radius) * 0.6); object-fit: contain; }
.option .text { display: grid; gap: 0.1em; font-size: 0.95em; }
.option .name { font-weight: 500; }
.option .note { color: var(--accent); font-weight: 550; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
.option.on { border-color: var(--accent); background: var(--tint); box-shadow: 0 0 0 1px var(--accent); }
.option.off { border-style: dashed; background: color-mix(in srgb, var(--ink) 4%, var(--surface)); color: var(--faint); }
.option.off :is(.name, .note) { color: inherit; font-weight: 400; }
.option.off :is(img, input) { opacity: 0.45; }
.field { display: flex; align-items: center; max-width: 15em; border: 1px solid color-mix(in srgb, var(--faint) 70%, var(--surface)); border-radius: var(--radius); }
.field input { flex: 1; width: 100%; min-width: 0; padding: 0.55em 0.7em; border: 0; background: none; }
.field input::placeholder { color: var(--faint); font-style: italic; opacity: 1; }
.field > span { flex: none; padding-inline-end: 0.8em; color: var(--faint); font-size: 0.9em; }
.field + div { margin-top: 0.35em; }
.fault { color: var(--alert); font-weight: 550; }

.side { display: contents; }
.total { position: sticky; bottom: 0; z-index: 1; order: 1; display: flex; align-items: center; justify-content: space-between; gap: 1em; padding-block: 0.6em; box-shadow: 0 -2px 14px rgb(0 0 0 / 12%); }
.total small { display: block; }
.total strong { font-size: 1.55em; font-weight: 650; line-height: 1.15; letter-spacing: -0.02em; font-variant-numeric: tabular-nums; }
.total button { flex: none; }
.total p:empty { display: none; }
.total p:empty + button { flex: 1; }
.summary { display: flex; flex-direction: column; gap: 0.8em; min-height: 0; scroll-margin-bottom: 5em; }
.summary h2 { font-size: 1em; }
.rows li { display: flex; align-items: end; justify-content: space-between; gap: 1em; padding-block: 0.22em; font-size: 0.93em; line-height: 1.3; }
.rows small:not(.code) { display: block; }
.rows ul + ul { margin-top: 0.5em; padding-top: 0.5em; border-top: 1px solid var(--border); }
.code { margin-inline-start: 0.3em; font-family: ui-monospace, monospace; font-size: 0.78em; }
.amount { flex: none; font-variant-numeric: tabular-nums; }
.limit { display: flex; align-items: center; justify-content: space-between; gap: 1em; padding-top: 0.9em; border-top: 1px solid var(--border); font-size: 0.93em; }
.limit .field { flex: 0 0 10.5em; }

.notices { position: sticky; top: var(--top); z-index: 2; }
.notice { display: flex; align-items: start; justify-content: space-between; gap: 1em; max-height: 45vh; margin-bottom: 1em; padding: 0.85em 1.1em; overflow-y: auto; border: 1px solid var(--alert); border-radius: var(--radius); background: color-mix(in srgb, #f0a818 14%, var(--surface)); box-shadow: 0 4px 14px rgb(0 0 0 / 12%); }
.notice > div { display: grid; gap: 0.7em; }
.notice > button { flex: none; }
.notice button { padding-block: 0.35em; text-align: start; }
.notice .actions { gap: 0.4em; margin-top: 0.4em; }
dialog { width: min(30em, 100vw - 2em); padding: 1.4em; border: 1px solid var(--border); border-radius: calc(var(--radius) * 1.4); background: var(--surface); color: inherit; }
dialog::backdrop { background: rgb(8 14 13 / 55%); }
dialog p { margin-top: 0.5em; }
.ways { display: grid; gap: 0.5em; margin-top: 1.2em; }
.ways button:not(.primary) { text-align: start; }

@container (max-width: 30em) {
  .options:has(.text > small:not(.note)):not(:has(img)) { grid-template-columns: minmax(0, 1fr); }
}
@container (min-width: 50em) {
  .layout { display: grid; grid-template-columns: minmax(0, 1fr) 20em; gap: 1.3em; align-items: start; }
  .card { padding: 1.3em; }
  .side { position: sticky; top: var(--top); display: flex; flex-direction: column; max-height: calc(100vh - var(--top) - 1em); }
  .total { position: static; order: 0; border-end-start-radius: 0; border-end-end-radius: 0; background: var(--tint); box-shadow: none; }
  .total .see, .total:has(p:empty + .see) { display: none; }
  .total:has(p:empty + .see) + .summary { border-top: 1px solid var(--border); border-radius: calc(var(--radius) * 1.4); }
  .summary { scroll-margin: 0; border-top: 0; border-start-start-radius: 0; border-start-end-radius: 0; }
  .rows { min-height: 2.5em; overflow-y: auto; }
  /* A shade at the lower edge, which its cover hides once the last row is in view. */
  .rows {
    background:
      linear-gradient(transparent, var(--surface) 60%) bottom / 100% 3em no-repeat local,
      linear-gradient(transparent, color-mix(in srgb, var(--ink) 22%, transparent)) bottom / 100% 0.9em no-repeat scroll;
  }
}
@media (forced-colors: active) {
  .option.on { outline: 2px solid Highlight; }
}
`);
