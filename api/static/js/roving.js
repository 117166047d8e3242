// A group of many buttons is one tab stop, and the arrow keys move within it.
import { useLayoutEffect, useRef } from "./ui.js";

function target(key, button, buttons) {
  const row = button.closest("li");
  const place = [...row.querySelectorAll("button")].indexOf(button);
  const inRow = (other) => [...(other?.querySelectorAll("button") ?? [])].slice(0, place + 1).at(-1);
  return {
    ArrowLeft: buttons[buttons.indexOf(button) - 1],
    ArrowRight: buttons[buttons.indexOf(button) + 1],
    ArrowUp: inRow(row.previousElementSibling),
    ArrowDown: inRow(row.nextElementSibling),
    Home: buttons[0],
    End: buttons.at(-1),
  }[key];
}

/** Properties for a list whose items hold buttons. */
export function useRoving() {
  const ref = useRef();
  const stop = useRef();
  const buttons = () => [...(ref.current?.querySelectorAll("button") ?? [])];
  function mark() {
    const all = buttons();
    const active = all.includes(stop.current) ? stop.current : all[0];
    for (const button of all) button.tabIndex = button === active ? 0 : -1;
  }
  useLayoutEffect(mark);
  function onKeyDown(event) {
    const next = target(event.key, event.target, buttons());
    if (!next) return;
    event.preventDefault();
    next.focus();
  }
  function onFocusCapture(event) {
    stop.current = event.target;
    mark();
  }
  return { ref, onKeyDown, onFocusCapture };
}
