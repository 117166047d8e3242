// All variables at once, a square each. A click turns to that variable's page.
import { colour, useTheme } from "../theme.js";
import { html, useEffect, useRef, useState } from "../ui.js";
import { has } from "./cells.js";

const MARKS = { dead: "bad", undecided: "muted", uncovered: "on_demand" };
const HEIGHT = 110; // pixels, at most, while squares can still shrink

/** Squares run down and then across, so that a page of variables is a narrow band. */
function grid(total, width) {
  const side = Math.max(2, Math.min(16, Math.floor(Math.sqrt((width * HEIGHT) / total))));
  return { side, down: Math.ceil(total / Math.max(1, Math.floor(width / side))) };
}

function paint(canvas, width, { rows, scale, page, size }) {
  const { side, down } = grid(rows.length, width);
  Object.assign(canvas, { width: width * devicePixelRatio, height: (down * side + 7) * devicePixelRatio });
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  const names = [...Object.values(MARKS), "reach-1", "reach-2", "reach-3", "reach-4", "text"];
  const colours = Object.fromEntries(names.map((name) => [name, colour(name)]));
  rows.forEach((row, index) => {
    const mark = Object.keys(MARKS).find((state) => has(row, state));
    const [x, y] = [Math.floor(index / down) * side, (index % down) * side];
    context.fillStyle = colours[MARKS[mark] ?? scale.shade(Math.min(...row.cells.filter((cell) => cell.state === "covered").map((cell) => cell.proved)))];
    context.beginPath();
    context.roundRect(x, y, side - 1, side - 1, mark ? side : 0);
    context.fill();
  });
  const [first, last] = [page * size, Math.min(rows.length, (page + 1) * size) - 1].map((index) => Math.floor(index / down));
  context.fillStyle = colours.text;
  context.fillRect(first * side, down * side + 3, (last - first + 1) * side - 1, 3);
}

export function Minimap({ rows, scale, page, size, onPage }) {
  const canvas = useRef();
  const [width, setWidth] = useState(0);
  const theme = useTheme();
  useEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(Math.floor(entry.contentRect.width)));
    observer.observe(canvas.current);
    return () => observer.disconnect();
  }, []);
  useEffect(() => {
    if (width) paint(canvas.current, width, { rows, scale, page, size });
  }, [rows, page, width, theme]);
  function turn({ offsetX, offsetY }) {
    const { side, down } = grid(rows.length, width);
    const index = Math.floor(offsetX / side) * down + Math.min(down - 1, Math.floor(offsetY / side));
    onPage(Math.floor(Math.min(index, rows.length - 1) / size));
  }
  return html`<div>
    <canvas class="minimap" height="1" ref=${canvas} onClick=${turn} role="img" aria-label="All variables, a square each" />
    <small>A square for each variable, shaded by its rarest value. A dot marks a dead, undecided or uncovered value. Click to go there.</small>
  </div>`;
}
