// Moves answers among the copies of a repeated part.

/**
 * `order` has, for each copy from now on, the number that it had, or null if it is new. Of three modules,
 * [1, 3] removes the second, [1, 1, 2, 3] copies the first, and [1, 2, 3, null] adds one.
 *
 * The answers of a duplicate go last, so that they are the ones to give way.
 */
export function rearranged(answers, part, order) {
  const prefixes = part.copies.map(({ name }) => `${name}.`);
  const [moved, duplicates] = [[], []];
  for (const [name, value] of answers) {
    const old = prefixes.findIndex((prefix) => name.startsWith(prefix));
    if (old < 0) {
      moved.push([name, value]);
      continue;
    }
    const places = order.flatMap((number, place) => (number === old + 1 ? [place] : []));
    const [first, ...further] = places.map((place) => [prefixes[place] + name.slice(prefixes[old].length), value]);
    if (first) moved.push(first);
    duplicates.push(...further);
  }
  return new Map([...moved, ...duplicates]);
}
