// Calls to the service. The key is kept for this tab only, and travels only in a header.
import { fromJson, toJson } from "./json.js";

const KEY = "surefoot.key";
const PATIENCE_MS = 60_000;
const POLL_MS = 250; // at least, from the start of one poll to that of the next

class ApiError extends Error {
  constructor(problem) {
    super(problem.detail.replace(/^[a-z]+ (?!=)/, (word) => word[0].toUpperCase() + word.slice(1)));
    this.problem = problem;
  }
}

export const currentKey = () => sessionStorage.getItem(KEY);
export const hasKey = () => currentKey() !== null;
export const setKey = (key) => (key ? sessionStorage.setItem(KEY, key) : sessionStorage.removeItem(KEY));

const read = async (response) => (response.status === 204 ? null : fromJson(await response.text()));

async function send(method, path, body) {
  const headers = hasKey() ? { Authorization: `Bearer ${currentKey()}` } : {};
  const content = body === undefined || body instanceof Blob ? body : toJson(body);
  const response = await fetch(path, { method, headers, body: content, keepalive: method === "DELETE" }).catch(() => {
    throw new ApiError({ code: "unreachable", detail: "The service does not answer. Check that it is running." });
  });
  if (response.ok) return response;
  if (response.status === 401) dispatchEvent(new Event("signed-out"));
  const documented = response.headers.get("Content-Type") === "application/problem+json";
  throw new ApiError(documented ? await read(response) : { detail: `The service answered ${response.status}.` });
}

export const call = async (method, path, body) => read(await send(method, path, body));

/** Repeats a call while a worker is on it. The service does the waiting, or says how long to stay away. */
export async function settled(method, path, body) {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; ) {
    const soonest = Date.now() + POLL_MS;
    const response = await send(method, path, body);
    const found = await read(response);
    if (found?.state !== "routing") return found;
    const pause = Math.max(1000 * Number(response.headers.get("Retry-After")) || 0, soonest - Date.now());
    await new Promise((resolve) => setTimeout(resolve, pause * (1 + Math.random() / 4)));
  }
  throw new ApiError({ code: "undecided", detail: "No worker answered in time." });
}

export const query = (parameters) =>
  new URLSearchParams(Object.entries(parameters).filter(([, value]) => value !== undefined));

function save(blob, filename) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: filename });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10_000);
}

export const download = async (path, filename) => save(await (await send("GET", path)).blob(), filename);
