// How the state of a value looks on the map.
export const STATES = {
  dead: { name: "Dead", sign: "✕", meaning: "in no valid configuration" },
  undecided: { name: "Undecided", sign: "?", meaning: "time ran out" },
  uncovered: { name: "Not covered", sign: "!", meaning: "needs a worker" },
  required: { name: "Required", sign: "–", meaning: "the feature is always on, so its “no” is not offered" },
};

export const has = (row, state) => row.cells.some((cell) => cell.state === state);

/** The fewest and the most BFRs that reach a covered value, and `shade`, the class of a count between them. */
export function scaleOf(variables) {
  const counts = variables.flatMap((row) => row.cells.filter((cell) => cell.state === "covered").map((cell) => cell.proved));
  const [least, most] = [counts.reduce((a, b) => Math.min(a, b), Infinity), counts.reduce((a, b) => Math.max(a, b), 0)];
  const step = (reached) => (most === least ? 3 : Math.min(4, 1 + Math.floor((4 * (reached - least)) / (most - least))));
  return { least, most, shade: (reached) => `reach-${step(reached)}` };
}
