// The frame of the dashboard, and which page an address shows.
import { hasKey, setKey } from "./api.js";
import { Builds } from "./builds/page.js";
import { Overview } from "./overview.js";
import { Empty, Failure } from "./parts.js";
import { Problem } from "./problem/page.js";
import { SignIn, findRole } from "./sign-in.js";
import { Stock } from "./stock.js";
import { switchTheme, useTheme } from "./theme.js";
import { TryIt } from "./try.js";
import { html, render, useEffect, useErrorBoundary, useState } from "./ui.js";

const PAGES = [
  { path: "problems", title: "Overview", roles: ["admin", "monitor"], view: Overview, named: Problem },
  { path: "builds", title: "Builds", roles: ["admin", "monitor"], view: Builds, named: Builds },
  { path: "stock", title: "Stock", roles: ["admin", "monitor", "stock"], view: Stock, named: Stock },
  { path: "try", title: "Try it", roles: ["admin", "sessions", "public"], view: TryIt, named: TryIt },
];

const focusMain = () => document.querySelector("main").focus({ preventScroll: true });

function Top({ pages, current, role, onSignOut }) {
  const theme = useTheme();
  return html`<header class="top"><div>
    <button class="skip" onClick=${focusMain}>Skip to the content</button>
    <span class="brand"><img src="static/icon.svg" alt="" width="26" height="26" />Surefoot</span>
    <nav aria-label="Pages">
      ${pages.map((page) => html`<a href="#/${page.path}" aria-current=${page === current && "page"}>${page.title}</a>`)}
      <a href="docs/swagger">API</a>
    </nav>
    <div class="row">
      <button class="quiet" onClick=${switchTheme}>${theme === "dark" ? "Light" : "Dark"} theme</button>
      ${role && hasKey() && html`<button class="quiet" onClick=${onSignOut}>Sign out (${role})</button>`}
    </div>
  </div></header>`;
}

function Page({ page, name, role }) {
  const [error] = useErrorBoundary((caught) => console.error(caught));
  useEffect(() => {
    document.title = [name, page?.title, "Surefoot"].filter(Boolean).join(" · ");
  }, []);
  if (error) return html`<${Failure} error=${{ message: `This page failed: ${error.message}. Reload it.` }} />`;
  if (!page) return html`<${Empty} title="There is no such page for you"><a href="#/">Go to the start</a><//>`;
  return html`<${name ? page.named : page.view} name=${name} role=${role} admin=${role === "admin"} />`;
}

function App() {
  const [hash, setHash] = useState(location.hash);
  const [role, setRole] = useState();
  const [error, setError] = useState();
  function signOut() {
    setKey(null);
    setRole(null);
  }
  useEffect(() => {
    addEventListener("signed-out", signOut);
    addEventListener("hashchange", () => {
      setHash(location.hash);
      scrollTo(0, 0);
      focusMain();
    });
    findRole().then(setRole, setError);
  }, []);
  const pages = PAGES.filter((page) => page.roles.includes(role));
  const [whole, path, name] = hash.match(/^(?:#\/?(?:(\w+)(?:\/([A-Za-z0-9][\w.-]*))?)?)?$/) ?? [];
  const page = whole === undefined ? undefined : pages.find((each) => !path || each.path === path);
  return html`
    <${Top} pages=${pages} current=${page} role=${role} onSignOut=${signOut} />
    <main class="stack" tabindex="-1">
      ${role === undefined && html`<${Failure} error=${error} />`}
      ${role === null && html`<div><${SignIn} onRole=${setRole} /></div>`}
      ${role && html`<${Page} key=${hash} page=${page} name=${name} role=${role} />`}
    </main>`;
}

render(html`<${App} />`, document.getElementById("app"));
