// Whether customers are served: the first thing that a page says.
import { wasCutShort } from "./builds/build.js";
import { count, percent, plural } from "./format.js";
import { totals } from "./outcomes.js";
import { Badge } from "./parts.js";
import { html } from "./ui.js";

function needs({ any_order: { needs_worker, variables, worker_variables }, variables: all, clicks }) {
  if (!needs_worker) return "The API answers every click by itself, in any order.";
  if (!worker_variables.length) return `The API settles ${percent(clicks.without_worker)} of sampled clicks by itself. A worker settles what the others leave on request.`;
  if (!variables) return "The API can serve answers given in order. Other clicks, and whole forms, may wait for a worker.";
  const names = `${worker_variables.slice(0, 5).join(", ")}${all - variables > 5 ? ", …" : ""}`;
  return `${count(variables)} of ${plural(all, "variable")} need no worker. A click on the others may wait for one: ${names}`;
}

const MOST_FAILED = 0.01; // of the steps, as in the alerts
const MOST_UNSETTLED = 0.1;

/** The verdict on a timeline in which too many steps failed or stayed unsettled. */
export function wentWrong(timeline) {
  const { failed, unsettled, all } = totals(timeline);
  const share = (steps) => `${count(steps)} of ${plural(all, "step")} (${percent(steps / all)})`;
  if (failed > MOST_FAILED * all) return { tone: "bad", title: "Some steps fail", about: `${share(failed)} met a fault. The log has a line for each.` };
  if (unsettled > MOST_UNSETTLED * all) return { tone: "warn", title: "Serving, with steps left unsettled", about: `No worker settled ${share(unsettled)} in time.` };
  return null;
}

/** A problem's `tone`, a `title` and a sentence `about` it. `workers` is undefined until they are known. */
export function verdict({ figures, sold_out, held, timeline }, workers) {
  if (!figures && held) return { tone: "warn", title: "Held, and not in service", about: "Customers can start once the held version is published." };
  if (!figures) return { tone: "warn", title: "Not in service", about: "Customers can start once a build has published." };
  if (sold_out) return { tone: "bad", title: "Sold out", about: "What is out of stock leaves no configuration to sell." };
  const about = needs(figures) + (sold_out === null ? " Its stock has yet to be checked." : "");
  const { covered, consistent, undecided } = figures.values;
  const lacksWorker = figures.any_order.needs_worker && workers?.sessions.alive.length === 0;
  if (lacksWorker && figures.any_order.worker_variables.length) return { tone: "bad", title: "Some choices are turned away", about: `No worker is alive. ${about}` };
  if (lacksWorker) return { tone: "warn", title: "Some options stay on request", about: `No worker is alive. ${about}` };
  const wrong = wentWrong(timeline);
  if (wrong) return wrong;
  if (undecided) return { tone: "warn", title: `Serving, with ${plural(undecided, "value")} undecided`, about };
  if (covered < consistent) return { tone: "warn", title: `Serving, with ${plural(consistent - covered, "value")} not covered`, about };
  if (wasCutShort(figures)) return { tone: "warn", title: "Serving, from a build that was cut short", about };
  return { tone: "good", title: figures.any_order.needs_worker ? "Serving, with a worker's help" : "Serving, no worker needed", about };
}

export const Verdict = ({ tone, title }) => html`<${Badge} tone=${tone}>${title}<//>`;

export const Lead = ({ tone, title, about }) =>
  html`<section class="lead ${tone}" aria-label="Are customers served?"><strong>${title}</strong>${about}</section>`;

/** The verdict on all problems together. */
export function overall(statuses, workers) {
  const named = (wanted) => statuses.filter(wanted).map((status) => status.name).join(", ");
  const toned = (tone) => named((status) => verdict(status, workers).tone === tone);
  const serving = statuses.filter((status) => status.figures && verdict(status, workers).tone !== "bad").length;
  const helped = named((status) => status.figures?.any_order.needs_worker);
  const about = [
    toned("bad") && `Customers are turned away on ${toned("bad")}.`,
    toned("warn") && `Look at ${toned("warn")}.`,
    helped ? `Some clicks need a worker on ${helped}.` : serving > 0 && "No click needs a worker.",
  ];
  const which = serving < statuses.length ? `${count(serving)} of ${plural(statuses.length, "product")}` : serving === 1 ? statuses[0].name : `all ${count(serving)} products`;
  const title = serving || toned("bad") ? `Customers are served on ${which}` : "No product is in service";
  return { tone: toned("bad") ? "bad" : toned("warn") ? "warn" : "good", title, about: about.filter(Boolean).join(" ") };
}
