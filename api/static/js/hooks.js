// State that comes from the service.
import { settled } from "./api.js";
import { useEffect, useState } from "./ui.js";

const RETRY_MS = 4000;

/**
 * Reads a path: again when `version` changes, and every `every` ms while the tab is in view.
 * The last data stays through a reload or a failure, so that the page does not jump.
 */
export function useData(path, { every, version } = {}) {
  const [state, setState] = useState({});
  const [round, setRound] = useState(0);
  useEffect(() => {
    let timer;
    let wanted = true;
    const later = (ms) => (timer = setTimeout(() => (document.hidden ? later(500) : load()), ms));
    async function load() {
      const found = await settled("GET", path).then((data) => ({ data, error: null }), (error) => ({ error }));
      if (!wanted) return;
      setState((last) => ({ ...last, ...found }));
      if (every || found.error) later(every ?? RETRY_MS);
    }
    load();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [path, every, version, round]);
  return { ...state, reload: () => setRound((last) => last + 1) };
}

/** Runs what a button does, and keeps whether it is busy and how it failed. */
export function useAction() {
  const [state, setState] = useState({ busy: false });
  async function run(action) {
    setState({ busy: true });
    await action().then(() => setState({ busy: false }), (error) => setState({ busy: false, error }));
  }
  return { ...state, run };
}

/** One page of a list. It starts over when `of` changes. */
export function usePage(items, size, of) {
  const [state, setState] = useState({ page: 0, of });
  const page = Math.min(state.of === of ? state.page : 0, Math.max(0, Math.ceil(items.length / size) - 1));
  const shown = items.slice(page * size, (page + 1) * size);
  return { shown, page, size, total: items.length, onPage: (next) => setState({ page: next, of }) };
}
