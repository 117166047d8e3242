// A product as a link: its answers, compressed, in the page's address. An address ends up in logs, so it has no free text.
import { fromJson, toJson } from "../../js/json.js";

const PARAMETER = "surefoot";
const LONGEST = 16_000; // characters; no server takes a longer address, and it could unpack to anything

const through = (stream, data) => new Response(new Blob([data]).stream().pipeThrough(stream));

export async function linkTo(problem, { wanted, product, catalogue }) {
  const plain = (answers) => [...answers].filter(([name]) => !catalogue.variables.get(name)?.text);
  const filled = wanted.finish && product ? plain(wanted.wishes).filter(([name]) => !wanted.choices.has(name)) : null;
  const packed = await through(new CompressionStream("deflate-raw"), toJson([problem, plain(wanted.choices), filled])).arrayBuffer();
  const address = new URL(location.href);
  address.searchParams.set(PARAMETER, btoa(String.fromCharCode(...new Uint8Array(packed))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", ""));
  return address.href;
}

/** The link that the page was opened with, if any. */
export const pageLink = () => new URL(location.href).searchParams.get(PARAMETER);

/** The quote in a link, or null if it is for another product or cannot be read. */
export async function quoteIn(link, problem) {
  try {
    const bytes = Uint8Array.from(atob(link.slice(0, LONGEST).replaceAll("-", "+").replaceAll("_", "/")), (each) => each.charCodeAt(0));
    const [name, choices, filled] = fromJson(await through(new DecompressionStream("deflate-raw"), bytes).text());
    const answers = [...choices, ...(filled ?? [])];
    if (name !== problem || answers.some(([, value]) => value === undefined || typeof value === "object")) return null;
    return { choices: Object.fromEntries(choices), configuration: filled && Object.fromEntries(answers) };
  } catch {
    return null;
  }
}
