// Light and dark. The system decides until the user does.
import { useEffect, useState } from "./ui.js";

const STORED = "surefoot.theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const current = () => localStorage.getItem(STORED) ?? (system.matches ? "dark" : "light");

function apply() {
  document.documentElement.dataset.theme = current();
  dispatchEvent(new Event("theme"));
}
system.addEventListener("change", apply);
apply();

export function switchTheme() {
  localStorage.setItem(STORED, current() === "dark" ? "light" : "dark");
  apply();
}

export function useTheme() {
  const [theme, setTheme] = useState(current);
  useEffect(() => {
    const follow = () => setTheme(current());
    addEventListener("theme", follow);
    return () => removeEventListener("theme", follow);
  }, []);
  return theme;
}

/** A colour of the style sheet, resolved for a canvas. */
export function colour(name) {
  const probe = document.body.appendChild(document.createElement("i"));
  probe.style.color = `var(--${name})`;
  const found = getComputedStyle(probe).color;
  probe.remove();
  return found;
}
