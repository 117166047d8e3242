// The version that is built and kept out of service: what it would change, a way to try it, and the decision.
import "../../element/element.js";
import { call, currentKey } from "../api.js";
import { Build } from "../builds/build.js";
import { useAction } from "../hooks.js";
import { Card, Empty, Failure } from "../parts.js";
import { html, useState } from "../ui.js";
import { LoadedDiff } from "./diff.js";

function Version({ status: { name, current, held }, onChange }) {
  const [trying, setTrying] = useState(false);
  const { run, busy, error } = useAction();
  const publish = () => run(() => call("POST", `v1/problems/${name}/publish?version=${held.version}`).then(onChange));
  const discard = () => run(() => call("DELETE", `v1/problems/${name}/held`).then(onChange));
  const tools = html`
    <button aria-pressed=${trying} onClick=${() => setTrying(!trying)}>Try the held version</button>
    <button disabled=${busy} onClick=${discard}>Discard</button>
    <button class="primary" disabled=${busy} onClick=${publish}>Publish</button>`;
  return html`<${Card} title="Held version" tools=${tools}
    about=${html`Version <code>${held.version}</code> is built, and no customer sees it.${current && " This is what it would change."}`}>
    <${Failure} error=${error} />
    ${current
      ? html`<${LoadedDiff} key=${current.version} path="v1/problems/${name}/diff?version=held" />`
      : html`<${Empty} title="This is the first version">There is none in service to compare it with.<//>`}
    ${trying && html`<surefoot-configurator problem=${name} version="held" api-key=${currentKey()} />`}
  <//>`;
}

export function Held({ status, onChange }) {
  const { held, held_build: build } = status;
  return html`
    ${build && build.state !== "done" && html`<${Card} title="Upload to be held"><ul><${Build} build=${build} admin onChange=${onChange} /></ul><//>`}
    ${held && html`<${Version} key=${held.version} status=${status} onChange=${onChange} />`}`;
}
