// What the questions of a form say.
export const within = (intervals, number) => intervals.some(([from, to]) => from <= number && number <= to);
export const optionOf = (question, value) => question?.options?.find((option) => option.value === value);

export function offers(question, value) {
  if (question?.options) return optionOf(question, value)?.status === "offered";
  return within(question?.ranges ?? [], value);
}

/** The answer, if there is one or only one is left. */
export function settled({ chosen, options, ranges, lengths, undecided }) {
  if (chosen !== undefined || undecided || lengths) return chosen;
  const left = options ? options.filter(({ status }) => status === "offered").map(({ value }) => value) : [...new Set(ranges.flat())];
  return left.length === 1 ? left[0] : undefined;
}
