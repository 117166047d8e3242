// Keeps a visit across reloads. A browser may refuse storage, or have no room; the visit then lasts as long as the page.
import { fromJson, toJson } from "../../js/json.js";

const isAnswer = ([name, value]) => typeof name === "string" && typeof value !== "object";

/** `remember` is the element's attribute. */
export function shelf(remember, name) {
  function using(act) {
    try {
      return remember === "no" ? null : act(remember === "browser" ? localStorage : sessionStorage);
    } catch {
      return null;
    }
  }

  /** What was wanted and what was seen, or null if nothing was saved that can be read. */
  const read = () =>
    using((store) => {
      const { choices, wishes = [], limit, limits = {}, finish, displaced = [], guessed, ...seen } = fromJson(store.getItem(name));
      if (![...choices, ...wishes].every(isAnswer)) return null;
      const wanted = {
        choices: new Map(choices),
        wishes: new Map(wishes),
        maxPrice: Number.isFinite(limit) ? limit : null,
        limits,
        displaced: displaced.filter(({ by, name, was }) => typeof by === "string" && isAnswer([name, was])),
        guessed: guessed === true,
        finish: ["default", "cheapest"].includes(finish) ? finish : null,
      };
      return { wanted, seen };
    });

  function write({ choices, wishes, maxPrice, ...rest }, seen) {
    using((store) => store.setItem(name, toJson({ choices: [...choices], wishes: [...wishes], limit: maxPrice, ...rest, ...seen })));
  }

  return { read, write };
}
