// A session on the public API, as a shop's page would keep one.
import { ApiError, call, query, settled } from "../api.js";
import { own } from "../format.js";
import { useAction } from "../hooks.js";
import { useEffect, useRef, useState } from "../ui.js";

const pathOf = (view) => `v1/sessions/${view.id}`;
const end = (view) => view && call("DELETE", pathOf(view)).catch(() => {}); // it expires anyway

/** The session once no worker has it. */
async function routed(view) {
  const found = view.state === "routing" ? await settled("GET", pathOf(view)) : view;
  if (found.rejected) throw new ApiError(found.rejected);
  return found;
}

export function useSession(problem) {
  const [{ view, possible, history }, setState] = useState({ history: [] });
  const [clash, setClash] = useState(null);
  const action = useAction();
  const latest = useRef();

  /** Shows the session at once, and greys values out when the exact options arrive. */
  async function show(next, earlier) {
    latest.current = next;
    setState((last) => ({ view: next, possible: last.possible, history: earlier }));
    setClash(null);
    if (next.state === "complete") return;
    // Without a worker there are no options, and the session itself still judges the next question.
    const found = await settled("GET", `${pathOf(next)}/options`).catch(() => null);
    setState((last) => (last.view === next ? { ...last, possible: found?.options } : last));
  }

  async function open(choices, earlier) {
    const old = latest.current;
    await show(await routed(await call("POST", `v1/problems/${problem}/sessions`, { choices })), earlier);
    end(old);
  }

  const step = async (reply) => show(await routed(await reply), [...history, view.choices]);

  async function choose(variable, value, drop = []) {
    setClash(null);
    try {
      await step(call("POST", `${pathOf(view)}/choices`, { variable, value, drop }));
    } catch (error) {
      if (!error.problem?.conflict) throw error;
      setClash({ variable, value, ...error.problem.conflict, repairs: error.problem.repairs });
    }
  }

  /** Asks about a doubtful value first, so that looking at a reason does not count as a refusal. */
  async function pick(variable, value, sure) {
    if (own(view.choices, variable) === value) return;
    const why = sure ? null : await settled("GET", `${pathOf(view)}/why?${query({ variable, value })}`);
    if (why?.status === "excluded" && why.value === value) setClash(why);
    else await choose(variable, value);
  }

  // One at a time and in order, each on the session as the one before left it.
  const steps = useRef();
  const turn = useRef(Promise.resolve());
  steps.current = {
    pick,
    choose,
    takeBack: (variable) => step(call("DELETE", `${pathOf(view)}/choices/${encodeURIComponent(variable)}`)),
    finish: async (prefer) => {
      const done = await settled("POST", `${pathOf(view)}/complete`, { prefer });
      await show(done, view.state === "complete" ? history : [...history, view.choices]);
    },
    undo: async () => history.length && open(history.at(-1), history.slice(0, -1)),
    restart: () => open({}, []),
  };
  const rendered = () => new Promise((resolve) => setTimeout(resolve));
  const queued = (name) => (...given) => {
    turn.current = turn.current.then(() => action.run(async () => steps.current[name](...given))).then(rendered);
  };
  const actions = Object.fromEntries(Object.keys(steps.current).map((name) => [name, queued(name)]));

  useEffect(() => {
    const leave = (event) => event?.persisted || end(latest.current);
    actions.restart();
    addEventListener("pagehide", leave);
    return () => {
      removeEventListener("pagehide", leave);
      turn.current.then(() => leave());
    };
  }, []);

  const { busy, error } = action;
  return { view, possible, clash, busy, error, canUndo: history.length > 0, dismiss: () => setClash(null), ...actions };
}
