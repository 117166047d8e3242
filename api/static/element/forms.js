// What the questions of a form say.
export const within = (intervals, number) => intervals.some(([from, to]) => from <= number && number <= to);
export const optionOf = (question, value) => question?.options?.find((option) => option.value === value);

/** An option that is on request can be clicked too. A worker then judges it. */
export const isOpen = (option) => option?.status === "offered" || option?.status === "on_request";
export const numbersOf = ({ ranges = [], ranges_on_request = [] }) => [...ranges, ...ranges_on_request].sort(([one], [other]) => one - other);
export const lengthsOf = ({ lengths, lengths_on_request = [] }) => [...lengths, ...lengths_on_request].sort(([one], [other]) => one - other);

export function offers(question, value) {
  return question.options ? isOpen(optionOf(question, value)) : within(numbersOf(question), value);
}

export function isUnsettled({ options = [], ranges_on_request, lengths_on_request }) {
  return Boolean(ranges_on_request ?? lengths_on_request) || options.some(({ status }) => status === "on_request");
}

/** The number that is offered and nearest to this one, if there is any. */
export function nearestTo({ options = [], ranges = [] }, number) {
  const listed = options.filter(({ status }) => status === "offered").map(({ value }) => value);
  const ends = [...listed, ...ranges.flat()].filter((each) => typeof each === "number");
  return within(ranges, number) ? number : ends.toSorted((one, other) => Math.abs(one - number) - Math.abs(other - number))[0];
}

/** The answer, if there is one or only one is left. */
export function settled(question) {
  const { chosen, options, lengths, undecided } = question;
  if (chosen !== undefined || undecided || lengths) return chosen;
  const left = options ? options.filter(isOpen).map(({ value }) => value) : [...new Set(numbersOf(question).flat())];
  return left.length === 1 ? left[0] : undefined;
}
