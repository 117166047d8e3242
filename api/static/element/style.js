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
  overflow-wrap: break-word;
}
:host([hidden]) { display: none; }
* { box-sizing: border-box; }
h2, h3, p, ul, dl, dd, figure, fieldset, legend { margin: 0; padding: 0; }
h2 { font-size: 1.2em; font-weight: 650; letter-spacing: -0.01em; }
h3 { font-size: 1em; font-weight: 650; }
.bare { display: inline-block; }
.bare::first-letter { text-transform: uppercase; }
/* The last two are for a screen reader alone: among many small chips, their look says as much. */
.unseen, .module .short .included, .part .short .excluded { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); white-space: nowrap; }
.on-paper { display: none; }
small, .hint { color: var(--faint); font-size: 0.85em; }
button, input, select, textarea { color: inherit; font: inherit; }
button, input, select, .module { scroll-margin-block: 7em 13em; }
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
/* Prices that a slow reply is about to replace. */
.layout[aria-busy="true"] :is(.extra, .price, .amount) { opacity: 0.35; transition: opacity 0.2s 0.25s; }
.card { padding: 1.1em; border: 1px solid var(--border); border-radius: calc(var(--radius) * 1.4); background: var(--surface); }
.group > h2 { margin-bottom: 0.8em; }
.step > summary { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: 0.15em 1em; align-items: center; cursor: pointer; scroll-margin-block: 1em 13em; }
.step > summary::-webkit-details-marker { display: none; }
.step > summary::after { content: ""; grid-area: 1 / 2; width: 0.55em; height: 0.55em; border: solid var(--accent); border-width: 0 2px 2px 0; rotate: 45deg; }
.step[open] > summary { margin-bottom: 0.8em; }
.step[open] > summary::after { rotate: 225deg; }
.step[open] .answers { display: none; }
.answers { grid-column: 1 / -1; color: var(--faint); font-size: 0.9em; }
.next { margin-top: 1em; }
.nodes, .options { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(10.8em, 47%), 1fr)); gap: 0.5em; }
/* Short values are chips. Each is as wide as its price needs, so that none breaks. */
.options.short { display: flex; flex-wrap: wrap; }
.short .option { position: relative; flex: 1 1 4.6em; display: grid; grid-template-columns: auto; align-content: center; min-width: min-content; max-width: 11em; min-height: 3.4em; padding: 0.35em 0.3em; text-align: center; }
.short .option input { position: absolute; inset: 0; z-index: 1; width: 100%; height: 100%; margin: 0; opacity: 0; }
.short .option .text { grid-template-columns: auto; gap: 0; }
.short .option .note { flex-direction: column; font-size: 0.8em; }
.part .short .option:has(.excluded) .name { text-decoration: line-through; }
.short .option.on .name { font-weight: 650; }
.nodes > .question, .nodes > .part, .branch { grid-column: 1 / -1; }
.nodes > .question:not(:last-child) { margin-bottom: 0.9em; }
.nodes > :not(.question) + .question { margin-top: 0.9em; }
.nodes.top { grid-template-columns: repeat(auto-fill, minmax(min(17em, 100%), 1fr)); column-gap: 1.6em; }
.nodes.top > .question:has(> .entry:not(.wide)) { grid-column: auto; margin-block: 0 0.6em; }
.nodes.top > .question:not(:last-child, :has(> .entry:not(.wide))) { margin-bottom: 0.6em; padding-bottom: 1.1em; border-bottom: 1px solid var(--border); }
.nodes.top:has(> .question > .entry) > .option { align-self: start; margin-bottom: 0.6em; }
.question { position: relative; min-width: 0; border: 0; }
legend { margin-bottom: 0.45em; padding-inline-end: 3.5em; font-weight: 600; }
.question > .hint { margin: -0.35em 0 0.5em; }
.clear { position: absolute; inset-block-start: -2.2em; inset-inline-end: 0; }
.tag { margin-inline-start: 0.3em; padding: 0.1em 0.6em; border-radius: 1em; background: var(--tint); color: var(--accent); font-size: 0.75em; white-space: nowrap; }
.branch { margin-block: 0.7em 0.2em; padding-inline-start: 0.9em; border-inline-start: 2px solid var(--accent); }
.question > .nodes > .question:has(> .nodes) { padding-inline-start: 0.7em; border-inline-start: 2px solid var(--border); }
.branch legend, .question .question legend { font-size: 0.92em; }

.option { display: grid; grid-template-columns: auto minmax(0, 1fr); gap: 0.55em; align-content: start; padding: 0.65em 0.7em; border: 1px solid var(--border); border-radius: var(--radius); cursor: pointer; }
.option:hover { border-color: var(--accent); }
.option input { width: 1.05em; height: 1.05em; margin: 0.14em 0 0; accent-color: var(--accent); cursor: inherit; }
.option img { grid-column: 1 / -1; width: 100%; aspect-ratio: 3 / 2; border-radius: calc(var(--radius) * 0.6); object-fit: contain; }
.option .text { display: grid; grid-template-columns: minmax(0, 1fr); gap: 0.1em; font-size: 0.95em; }
.option .name { font-weight: 500; }
.swatch { width: 100%; max-width: 4.5em; height: 1.3em; margin-bottom: 0.2em; border-radius: calc(var(--radius) * 0.5); box-shadow: inset 0 0 0 1px color-mix(in srgb, var(--ink) 22%, transparent); forced-color-adjust: none; }
.short .option:has(.swatch) { align-content: start; }
.short .swatch { justify-self: center; margin-top: 0.15em; }
.option .note { display: flex; flex-wrap: wrap; gap: 0 0.5em; font-size: 0.82em; }
.extra { color: var(--accent); font-weight: 600; font-variant-numeric: tabular-nums; white-space: nowrap; }
.awaited { color: var(--faint); }
.moves { font-size: 0.8em; line-height: 1.25; }
.short .option:has(.moves) { flex-basis: 8em; }
.all-moves { margin-top: 0.4em; font-size: 0.85em; }
.all-moves summary { width: fit-content; min-height: 24px; color: var(--accent); cursor: pointer; }
.all-moves dl { display: flex; flex-wrap: wrap; gap: 0.5em 1.6em; }
.all-moves dt { font-weight: 600; }
.all-moves dd { color: var(--faint); }
.option.on { border-color: var(--accent); background: var(--tint); box-shadow: 0 0 0 1px var(--accent); }
.option.off { border-style: dashed; background: color-mix(in srgb, var(--ink) 4%, var(--surface)); color: var(--faint); }
.option.off :is(.name, .extra) { color: inherit; font-weight: 400; }
.option.off :is(img, .swatch), :not(.short) > .option.off input { opacity: 0.45; }
.field { display: flex; align-items: center; max-width: 15em; border: 1px solid color-mix(in srgb, var(--faint) 70%, var(--surface)); border-radius: var(--radius); }
.field textarea { resize: vertical; }
.field :is(input, textarea) { flex: 1; width: 100%; min-width: 0; padding: 0.55em 0.7em; border: 0; background: none; }
.field ::placeholder { color: var(--faint); font-style: italic; opacity: 1; }
.field > span { flex: none; padding-inline-end: 0.8em; color: var(--faint); font-size: 0.9em; }
.entry { display: flex; align-items: center; gap: 0.9em; }
.entry + div { margin-top: 0.35em; }
.entry .field { flex: 0 1 9.5em; min-width: 8em; }
.entry.wide .field { flex: 1; max-width: 32em; }
.entry > input { flex: 1; width: 0; height: 2em; margin: 0; accent-color: var(--accent); cursor: pointer; }
.entry > .unset { accent-color: var(--faint); opacity: 0.45; }
.counter { font-variant-numeric: tabular-nums; }
.field:has([aria-invalid="true"]) { border-color: var(--alert); }
.fault, .field > .fault { color: var(--alert); font-weight: 550; }

.part { display: grid; grid-template-columns: minmax(0, 1fr); gap: 1.1em; }
.modules { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(19em, 100%), 1fr)); gap: 0.8em; }
.module { display: grid; grid-template-columns: minmax(0, 1fr); gap: 0.7em; align-content: start; padding: 0.7em 0.9em 0.9em; border: 1px solid var(--border); border-radius: var(--radius); font-size: 0.93em; }
.module:has(.module) { grid-column: 1 / -1; }
.module .head { display: flex; flex-wrap: wrap; align-items: center; gap: 0 1em; padding-bottom: 0.5em; border-bottom: 1px solid var(--border); }
.module h3 { flex: 1; white-space: nowrap; }
.tools { display: flex; flex-wrap: wrap; gap: 0 1em; }
.tool { display: inline-flex; align-items: baseline; gap: 0.35em; }
.module .nodes > .question:not(:last-child) { margin-bottom: 0.2em; }
.part > .question > .short .option:not(:has(.moves)) { max-width: 6.5em; }
.module .short { gap: 0.4em; }
.module .short .option { flex-basis: 4em; }
.module .short .option:has(.moves) { flex-basis: 7em; }
.module .nodes:has(> .question + .question > .entry:not(.wide) > .field:only-child) { grid-template-columns: repeat(auto-fill, minmax(5.4em, 1fr)); column-gap: 0.9em; }
.module .nodes > .option { grid-column: 1 / -1; }
.module .nodes > .question:has(> .entry:not(.wide) > .field:only-child) { grid-column: auto; }
.module .entry .field:only-child { min-width: 0; }
.module .question:has(> .entry:not(.wide) > .field:only-child) > legend { padding-inline-end: 2.8em; }
/* Copies as the rows of a table. */
.table { grid-template-columns: minmax(0, 1fr); gap: 0; }
.table .module { display: flex; flex-wrap: wrap; align-items: end; gap: 0.3em 0.9em; padding: 0.45em 0; border-width: 0 0 1px; border-radius: 0; }
.table .module .head { flex: 0 0 100%; padding: 0; border: 0; }
.table .module .nodes:not(:empty) { display: flex; flex: 1 1 16em; gap: 0.6em; min-width: 0; }
.table .module .nodes > .question:is(:last-child, :not(:last-child)) { flex: 1 1 0; max-width: 14em; margin: 0; }
.table legend { margin-bottom: 0.2em; padding: 0; }
.table .entry .field { flex: 1; min-width: 0; max-width: none; }
.table select { width: 100%; padding: 0.55em 0.4em; font-size: 1em; }
.table .clear, .table .entry > input, .table .entry + div > .hint:not(.fault) { display: none; }
.table .entry + div { margin: 0; }
.table .add { margin-top: 0.8em; }
.shared:empty { position: absolute; }
.shared { flex: 0 0 100%; }
.shared .field { max-width: none; }
.add { align-self: start; min-height: 3.4em; border-style: dashed; border-color: var(--accent); background: none; color: var(--accent); }
.add::before { content: "+ " / ""; }
.add .effect { display: grid; font-weight: 400; }
.add:hover { background: var(--tint); }
.bar figcaption { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 1em; margin-bottom: 0.4em; color: var(--faint); font-size: 0.9em; }
.bar strong { color: var(--ink); font-weight: 600; white-space: nowrap; }
.pieces { display: flex; gap: 3px; height: 4em; padding: 3px; border: 1px solid var(--border); border-radius: var(--radius); }
.piece { display: grid; flex-basis: 0; place-content: center; min-width: 0; overflow: hidden; container-type: inline-size; border-radius: calc(var(--radius) * 0.65); background: var(--accent); color: var(--on-accent); line-height: 1.25; text-align: center; white-space: nowrap; }
.piece small { color: inherit; font-variant-numeric: tabular-nums; }
.piece.open { outline: 1px dashed var(--accent); outline-offset: -1px; background: var(--tint); color: var(--accent); }
.piece.spare { background: repeating-linear-gradient(135deg, var(--border) 0 1px, transparent 1px 8px); }
@container (max-width: 2.6em) { .piece small { display: none; } }
@media (prefers-reduced-motion: no-preference) {
  .piece { transition: flex-grow 0.25s; }
}

.side { display: contents; }
/* A model's colours are chosen for paper, so the drawing stays light on a dark page. */
.card.drawing { order: -1; padding: 0.4em; background: var(--surefoot-drawing, #ffffff); forced-color-adjust: none; }
.drawing svg { display: block; width: 100%; height: var(--drawing-height); stroke-linejoin: round; direction: ltr; }
.drawing text { white-space: pre; }
.target { fill: var(--accent); fill-opacity: 0; stroke-width: 3px; vector-effect: non-scaling-stroke; cursor: pointer; }
.target:is(:hover, :focus-visible) { outline: none; fill-opacity: 0.15; stroke: var(--surefoot-accent, #0b6b5e); }
.module:has(> .head > h3:focus) { border-color: var(--accent); box-shadow: 0 0 0 1px var(--accent); }
.layout { --drawing-height: 13em; }
/* On a phone it stays in view, unless that would leave the questions too little room. */
@media screen and (min-height: 40em) {
  @container (max-width: 49.99em) {
    .layout:has(.drawing) { --drawing-height: 25vh; }
    .card.drawing { position: sticky; top: var(--surefoot-top, 0); z-index: 2; box-shadow: 0 2px 14px rgb(0 0 0 / 12%); }
    .layout:has(.drawing) :is(button, input, select, summary, .module, .summary) { scroll-margin-top: calc(var(--drawing-height) + var(--top) + 2.5em); }
  }
}
.total { position: sticky; bottom: 0; z-index: 2; order: 1; display: flex; flex-wrap: wrap; align-items: center; justify-content: space-between; gap: 0.4em 0.8em; padding-block: 0.6em; box-shadow: 0 -2px 14px rgb(0 0 0 / 12%); }
.price small { display: block; }
.price strong { white-space: nowrap; font-size: 1.55em; font-weight: 650; line-height: 1.15; letter-spacing: -0.02em; font-variant-numeric: tabular-nums; }
.total button { flex: none; }
.price:has(> p:empty) { display: none; }
.price:has(> p:empty) + button { flex: 1; }
.lacking { flex: 0 0 100%; color: var(--alert); font-size: 0.85em; font-weight: 550; }
.lacking .link { font-size: 1em; }
.effects { flex: 0 0 100%; padding-top: 0.5em; border-top: 1px solid var(--border); font-size: 0.85em; }
.effects:empty { position: absolute; padding: 0; border: 0; }
.changes { padding-inline-start: 1.1em; }
.summary { display: flex; flex-direction: column; gap: 0.8em; min-height: 0; scroll-margin-bottom: 5em; }
.summary h2 { font-size: 1em; }
.rows h3 { display: flex; justify-content: space-between; gap: 1em; margin-bottom: 0.15em; font-size: 0.9em; }
.rows li > :first-child { min-width: 0; white-space: pre-line; }
.rows .sum { font-weight: 650; }
.rows li { display: flex; align-items: baseline; justify-content: space-between; gap: 1em; padding-block: 0.16em; font-size: 0.9em; line-height: 1.3; }
.rows small:not(.code) { margin-inline-end: 0.2em; font-size: 1em; }
.section + .section { margin-top: 0.5em; padding-top: 0.5em; border-top: 1px solid var(--border); }
.code { margin-inline-start: 0.3em; font-family: ui-monospace, monospace; font-size: 0.78em; }
.readings { display: flex; flex-wrap: wrap; gap: 0.5em 1.6em; }
.summary > .readings { padding-bottom: 0.8em; border-bottom: 1px solid var(--border); }
.readings dt { color: var(--faint); font-size: 0.85em; }
.readings dd { font-weight: 600; font-variant-numeric: tabular-nums; }
.readings small { display: block; color: var(--accent); font-weight: 500; }
.amount { flex: none; white-space: nowrap; font-variant-numeric: tabular-nums; }
.limit { display: flex; align-items: center; justify-content: space-between; gap: 1em; }
.limit .field { flex: 0 0 10.5em; }
.limits { display: grid; gap: 0.5em; padding-top: 0.9em; border-top: 1px solid var(--border); font-size: 0.93em; }
.limits summary { min-height: 24px; color: var(--accent); font-size: 0.92em; font-weight: 550; cursor: pointer; }
.ends { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 0.2em 0.6em; min-width: 0; margin-top: 0.4em; border: 0; }
.ends legend { margin: 0; padding: 0; }
.ends .limit { display: block; }
.ends .limit > :first-child { color: var(--faint); font-size: 0.9em; }
.ends p { grid-column: 1 / -1; }

.notices { position: sticky; top: var(--top); z-index: 3; }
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
  .part > .question > .short .option:not(:has(.moves)) { flex: 0 1 calc(25% - 0.4em); padding-inline: 0.2em; }
  .options:has(.about):not(:has(img)) { grid-template-columns: minmax(0, 1fr); }
}
@container (min-width: 62em) {
  .table .module .head { flex: 0 0 6em; padding-bottom: 0.55em; }
  .table .module h3 { white-space: normal; }
  .table .tools { flex: 0 0 8.5em; flex-direction: column; }
  .table .module + .module legend { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); white-space: nowrap; }
}
@container (min-width: 50em) {
  .layout { display: grid; grid-template-columns: minmax(0, 1fr) 21em; gap: 1.3em; align-items: start; }
  .layout:has(.drawing) { --drawing-height: min(20em, 31vh); grid-template-columns: minmax(0, 1fr) clamp(21em, 33%, 28em); }
  .card { padding: 1.3em; }
  .card.drawing { flex: none; border-bottom: 0; border-end-start-radius: 0; border-end-end-radius: 0; }
  .drawing + .total { border-start-start-radius: 0; border-start-end-radius: 0; }
  .side { position: sticky; top: var(--top); display: flex; flex-direction: column; max-height: calc(100vh - var(--top) - 1em); }
  .total { position: static; order: 0; border-end-start-radius: 0; border-end-end-radius: 0; background: var(--tint); box-shadow: none; }
  .total .see, .total:has(p:empty):has(.see):not(:has(.lacking)) { display: none; }
  .total:has(p:empty):has(.see) + .summary { border-top: 1px solid var(--border); border-radius: calc(var(--radius) * 1.4); }
  .summary { overflow-y: auto; scroll-margin: 0; border-top: 0; border-start-start-radius: 0; border-start-end-radius: 0; }
  .rows { overflow-y: auto; }
  .rows:has(.section + .section) { min-height: 6em; }
  .rows:not(:has(.section + .section)) { min-height: 2.5em; }
  .summary > :not(.rows) { flex: none; }
  /* On a low screen the drawing would push the shop's button out of sight. */
  .drawing ~ .summary > slot { position: sticky; bottom: -1.3em; display: flex; flex-direction: column; gap: 0.8em; margin: -0.5em; padding: 0.5em; border-radius: var(--radius); background: var(--surface); }
  /* A shade at the lower edge, which its cover hides once the last row is in view. */
  .rows {
    background:
      linear-gradient(transparent, var(--surface) 60%) bottom / 100% 3em no-repeat local,
      linear-gradient(transparent, color-mix(in srgb, var(--ink) 22%, transparent)) bottom / 100% 0.9em no-repeat scroll;
  }
}
@media (forced-colors: active) {
  .option.on { outline: 2px solid Highlight; }
  .piece { border: 1px solid; }
}

/* On paper there is only the quote, in as many columns as keep it to a page. */
@media print {
  :host { --surface: #fff; --ink: #000; --faint: #444; --border: #bbb; --tint: #fff; color-scheme: light; font-size: 10pt; }
  .questions, .effects, .notices, dialog, button, slot, .drawing ~ .summary > slot, .limits, .actions, .summary > .hint { display: none; }
  .on-paper { display: block; }
  .layout { display: block; }
  .side { position: static; display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: 0 2em; align-items: end; max-height: none; }
  .letterhead h2 { font-size: 1.7em; }
  .card, .total { position: static; order: 0; padding: 0; border: 0; border-radius: 0; background: none; box-shadow: none; }
  .total { text-align: end; }
  .card.drawing { grid-area: 2 / 1 / auto / -1; margin-top: 0.8em; padding: 0; border-radius: 0; }
  .drawing svg { height: 6cm; }
  .target { display: none; }
  /* A long quote has room for it only beside the heading. */
  .side:has(.drawing):has(.section:nth-child(8)) { grid-template-columns: auto minmax(0, 1fr) auto; }
  .side:has(.section:nth-child(8)) .drawing { grid-area: 1 / 2; margin: 0; }
  .side:has(.section:nth-child(8)) .drawing svg { height: 3.4cm; }
  .summary { grid-column: 1 / -1; margin-top: 0.8em; padding-top: 1em; overflow: visible; border-top: 2px solid var(--ink); }
  .summary > .on-paper:empty { display: none; }
  .pieces { height: 3.2em; }
  .piece { border: 1px solid var(--ink); background: none; color: var(--ink); }
  .rows { overflow: visible; background: none; column-gap: 2.5em; }
  .rows:has(.section:nth-child(5), li:nth-child(20)) { columns: 2; }
  .rows:has(.section:nth-child(14), li:nth-child(70)) { columns: 3; font-size: 0.85em; }
  .section, .section + .section { margin: 0; padding: 0.5em 0; border: 0; }
  .section h3 { padding-bottom: 0.2em; border-bottom: 1px solid var(--border); }
  .section:not(:has(li:nth-child(20))), li { break-inside: avoid; }
}
`);
