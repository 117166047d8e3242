// Calls to the public API, for one product. None of them keeps a session.
import { fromJson, toJson } from "../../js/json.js";

const REQUEST_MS = 20_000;
const PATIENCE_MS = 60_000; // for a worker
const RETRIES = 2; // when the service is away or busy

export class Fault extends Error {
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

/** An object would put names like "7" first, and the service gives up later choices rather than earlier ones. */
function bodyOf({ choices, wishes, ...rest }) {
  const inOrder = (answers) => `{${[...answers].map(([name, value]) => `${toJson(name)}:${toJson(value)}`)}}`;
  return `{"choices":${inOrder(choices)},${wishes ? `"wishes":${inOrder(wishes)},` : ""}${toJson({ lenient: true, ...rest }).slice(1)}`;
}

async function send(url, request) {
  try {
    const response = await fetch(url, { ...request, credentials: "omit", signal: AbortSignal.timeout(REQUEST_MS) });
    return { status: response.status, found: fromJson(await response.text()), wait: Number(response.headers.get("Retry-After")) };
  } catch {
    const detail = "The service does not answer, or SUREFOOT_CORS_ORIGINS lacks this page's origin.";
    return { status: 503, found: { code: "unreachable", detail } };
  }
}

/** `caller` gives the key and the context as they are now, since a shop may change them during a visit. */
export function connect(address, problem, version, caller) {
  const base = `${address.replace(/\/+$/, "")}/v1/problems/${encodeURIComponent(problem)}`;
  const query = version ? `?version=${encodeURIComponent(version)}` : "";
  async function call(path, body) {
    const { key, context } = caller();
    const headers = key ? { Authorization: `Bearer ${key}` } : {};
    const request = body ? { method: "POST", headers: { ...headers, "Content-Type": "application/json" }, body: bodyOf({ ...body, context }) } : { headers };
    for (let failures = 0, deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; ) {
      const { status, found, wait } = await send(base + path + query, request);
      if (status === 200) return found;
      const passing = status === 202 || ((status === 429 || status >= 500) && failures++ < RETRIES);
      if (!passing) throw new Fault({ status, ...found });
      const seconds = Math.min(wait || 0.25 * 2 ** failures, 5);
      await new Promise((resolve) => setTimeout(resolve, 1000 * seconds * (1 + Math.random() / 4)));
    }
    throw new Fault({ status: 503, code: "undecided", detail: "No worker answered in time." });
  }
  return { problem: () => call(""), form: (body) => call("/form", body) };
}
