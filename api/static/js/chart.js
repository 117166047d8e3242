// A Chart.js chart that follows the theme and its data.
import { colour, useTheme } from "./theme.js";
import { html, useEffect, useRef } from "./ui.js";

function options({ x, y, ...more }) {
  const shared = () => ({ border: { display: false }, title: { color: colour("muted") } });
  const ticks = { color: colour("muted"), precision: 0, maxRotation: 0, autoSkipPadding: 28 };
  const scales = {
    x: { ...shared(), ticks, grid: { display: false } },
    y: { ...shared(), ticks: { ...ticks, maxTicksLimit: 7 }, grid: { color: colour("line") }, beginAtZero: true },
  };
  return Chart.helpers.merge(
    {
      animation: false,
      locale: "en",
      maintainAspectRatio: false,
      interaction: { mode: "index", intersect: false },
      plugins: { legend: { display: false, labels: { color: colour("muted"), boxHeight: 0 } } },
      scales,
    },
    [{ scales: { x, y } }, more],
  );
}

/** `describe` gives the chart's `data` and its options. It is called again when `of` or the theme changes. */
export function Plot({ type, label, describe, of }) {
  const canvas = useRef();
  const chart = useRef();
  const theme = useTheme();
  useEffect(() => () => chart.current?.destroy(), []);
  useEffect(() => {
    Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
    const { data, ...rest } = describe();
    chart.current ??= new Chart(canvas.current, { type });
    Object.assign(chart.current, { data, options: options(rest) }).update();
  }, [of, theme]);
  return html`<div class="chart"><canvas ref=${canvas} role="img" aria-label=${label} /></div>`;
}

/** A fill with lines in it, so that a series is not known by its colour alone. `slope` is 0 or 1. */
export function hatched(name, slope) {
  const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
  const context = tile.getContext("2d");
  context.fillStyle = colour(name);
  context.fillRect(0, 0, 6, 6);
  context.fillStyle = colour("card");
  for (let x = 0; x < 6; x++) context.fillRect(x, slope ? 5 - x : 0, 1, 1);
  return context.createPattern(tile, "repeat");
}
