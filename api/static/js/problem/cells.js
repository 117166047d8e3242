// How the state of a value looks on the map.
export const STATES = {
  dead: { name: "Dead", sign: "✕", meaning: "in no solution" },
  undecided: { name: "Undecided", sign: "?", meaning: "time ran out" },
  uncovered: { name: "Not covered", sign: "!", meaning: "needs a worker" },
};

/** A step from 1 to 4. The scale is logarithmic, since the rare values are the ones to tell apart. */
export const shade = (reached, bfrs) =>
  reached >= bfrs ? 4 : Math.min(4, 1 + Math.floor((4 * Math.log(Math.max(1, reached))) / Math.log(bfrs)));

export function cellClass(row, position, bfrs) {
  const state = row.states[position];
  return state === "covered" ? `reach-${shade(row.proved[position], bfrs)}` : state;
}
