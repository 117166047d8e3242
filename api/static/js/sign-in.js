// Who is at the dashboard.
import { call, hasKey, setKey } from "./api.js";
import { useAction } from "./hooks.js";
import { Failure } from "./parts.js";
import { html } from "./ui.js";

/** The caller's role, or null if they have to sign in. */
export async function findRole() {
  if (!(await call("GET", "internal/access")).needs_key) setKey(null);
  else if (!hasKey()) return null;
  return (await call("GET", "internal/caller")).role;
}

export function SignIn({ onRole }) {
  const { run, busy, error } = useAction();
  function submit(event) {
    event.preventDefault();
    setKey(encodeURI(event.target.elements.key.value.trim()));
    run(async () => onRole(await findRole()));
  }
  const unknown = error?.problem?.code === "unauthorized";
  return html`<form class="card stack narrow" onSubmit=${submit}>
    <h1>Sign in</h1>
    <label class="field">
      API key
      <input name="key" type="password" autocomplete="current-password" required autofocus />
    </label>
    <${Failure} error=${unknown ? { message: "The service does not know this key." } : error} />
    <button class="primary" disabled=${busy}>Sign in</button>
    <small>An admin key can upload and cancel, a monitor key can only look, and a stock key can change the stock. The key is forgotten when you close this tab.</small>
  </form>`;
}
