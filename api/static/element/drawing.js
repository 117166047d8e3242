// The drawing of the finished product. Each node is made here from the service's data, so no markup comes from a model.
import { html } from "../js/ui.js";
import { picture } from "./catalogue.js";
import { focusCopy } from "./modules.js";

const ANCHORS = { left: "start", right: "end" };
const DASHES = [6, 4]; // a dash and a gap, times the line's thickness

const placeOf = ([x, y, width, height]) => ({ x, y, width, height });
const paintOf = ({ fill = "none", stroke, thickness = 0, dashed, opacity }) =>
  ({ fill, stroke, opacity, "stroke-width": thickness, "stroke-dasharray": dashed && DASHES.map((share) => share * thickness).join(" ") });

const drawnProduct = ({ sketch, product }) => product && (sketch.product ?? product);

/** A measure is written as the page writes numbers. What the visitor has typed is never translated. */
function wording({ visit, catalogue, text }, shape) {
  if (shape.length !== undefined) return text.length(shape.length, shape.unit);
  const isTyped = catalogue.asked.some((variable) => variable.text && drawnProduct(visit).configuration[variable.name]?.includes(shape.text));
  return isTyped ? shape.text : text.model(shape.text);
}

function Shape({ shop, shape }) {
  const { kind, box, points, radius, address, at: [x, y] = [], size = 0, align, angle } = shape;
  if (kind === "rect") return html`<rect ...${placeOf(box)} rx=${radius} ...${paintOf(shape)} />`;
  if (kind === "line") return html`<polyline points=${points.join(" ")} ...${paintOf(shape)} />`;
  if (kind === "polygon") return html`<polygon points=${points.join(" ")} ...${paintOf(shape)} />`;
  if (kind === "image") return picture(address) && html`<image ...${placeOf(box)} href=${picture(address)} opacity=${shape.opacity} />`;
  return kind === "text" && html`<text x=${x} y=${y} dy="0.35em" font-size=${size} text-anchor=${ANCHORS[align] ?? "middle"}
    transform=${angle && `rotate(${angle} ${x} ${y})`} ...${paintOf(shape)}>${wording(shop, shape)}</text>`;
}

/** Lies over a copy, and leads to its card. Of a copy that is drawn twice, the keyboard stops only at the first. */
function Target({ shop: { catalogue, text }, name, box, isFirst }) {
  const copy = catalogue.copies.get(name);
  const label = text.say("goTo", { copy: text.placed(copy.part.name, text.copyTitle(copy)) });
  const go = ({ currentTarget }) => focusCopy(currentTarget, name);
  function press(event) {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    go(event);
  }
  const access = isFirst ? { role: "button", tabindex: 0, "aria-label": label, onKeyDown: press } : { "aria-hidden": true };
  return html`<rect class="target" ...${placeOf(box)} ...${access} onClick=${go}><title>${label}</title></rect>`;
}

/** Without a description of its own, a drawing is told by the answers outside the parts. */
function description({ visit, catalogue, text }) {
  const product = drawnProduct(visit);
  if (product.drawing.description) return text.model(product.drawing.description);
  const answers = Object.entries(product.wishes).filter(([name, value]) => !catalogue.copyOf(name) && value !== "" && !catalogue.isNone(name, value));
  return text.choices(answers) || text.say("drawing");
}

export function Drawing({ shop }) {
  const drawing = drawnProduct(shop.visit)?.drawing;
  if (!drawing?.shapes.length) return null;
  const copies = drawing.copies.filter(({ name }) => shop.catalogue.copies.has(name));
  const isFirst = (copy) => copies.find(({ name }) => name === copy.name) === copy;
  return html`<div class="card drawing" part="drawing">
    <svg viewBox=${drawing.box.join(" ")} role="group" aria-label=${shop.text.say("drawing")}>
      <g role="img" aria-label=${description(shop)}>${drawing.shapes.map((shape) => html`<${Shape} shop=${shop} shape=${shape} />`)}</g>
      ${copies.map((copy) => html`<${Target} shop=${shop} ...${copy} isFirst=${isFirst(copy)} />`)}
    </svg>
  </div>`;
}
