// The filled-in answers of a finished product, which go with each call as wishes.
//
// A trellis lowers a fence from 1,800 to 1,500 mm. The wish is then 1,500, as the surcharges assume, and `displaced`
// remembers { by: "trellis", from: false, name: "height", was: 1800 }. Going back to no trellis wishes for 1,800 again.
//
// The wishes are `guessed` if the product has lacked an answer ever since it was filled in.

export const without = (answers, names) => new Map([...answers].filter(([name]) => !names.includes(name)));

/** A configuration's answers. A name that the product lacks stays, so that its loss is told. */
export function wishesOf(configuration, catalogue) {
  const isHidden = (name) => catalogue.variables.has(name) && !catalogue.isAsked.has(name);
  return new Map(Object.entries(configuration).filter(([name, value]) => value !== null && !isHidden(name)));
}

/** An option takes a step back only if it is the earlier value. Anything that is typed or cleared may do so. */
function takenBack({ displaced }, catalogue, { variable, value }) {
  const isOption = value !== undefined && catalogue.hasOptions(variable);
  return displaced.filter(({ by, from }) => by === variable && (!isOption || from === value));
}

/**
 * The wishes that go with a click. They are `wanted.wishes` itself if the form's totals hold for it.
 *
 * Measures that fill a sum are shared out anew when its total is typed, or the number of copies changes. All that was
 * filled in around a guess at a `missing` answer is forgotten when that answer is typed.
 */
export function wishesFor(wanted, catalogue, click, missing = []) {
  const { variable, value } = click;
  const isOption = value !== undefined && catalogue.hasOptions(variable);
  if (wanted.guessed && !isOption && missing.includes(variable)) return new Map();
  const part = catalogue.parts.get(variable);
  const sums = part ? catalogue.sumsOf(part) : catalogue.sums.filter(({ total }) => !isOption && total === variable);
  const anew = [...(isOption ? [] : [variable]), ...sums.flatMap(({ terms }) => terms)].filter((name) => wanted.wishes.has(name));
  const back = takenBack(wanted, catalogue, click).map(({ name, was }) => [name, was]);
  return anew.length || back.length ? without(new Map([...wanted.wishes, ...back]), anew) : wanted.wishes;
}

/** What is displaced once a click has led from one `wanted` to the next. Each answer remembers its first value. */
export function displacedAfter(before, after, catalogue, click) {
  const { variable } = click;
  const back = takenBack(before, catalogue, click);
  const sent = wishesFor(before, catalogue, click);
  const from = before.displaced.find(({ by }) => by === variable)?.from ?? before.wishes.get(variable);
  const first = (name) => before.displaced.find((entry) => entry.name === name)?.was ?? sent.get(name);
  const moved = [...sent.keys()].filter((name) => name !== variable && after.wishes.get(name) !== sent.get(name) && !back.some((entry) => entry.name === name));
  const kept = before.displaced.filter((entry) => !back.includes(entry) && !(entry.by === variable && moved.includes(entry.name)));
  const isStillAway = ({ name, was }) => after.wishes.has(name) && after.wishes.get(name) !== was && !after.choices.has(name);
  const stillAway = back.filter(({ from: earlier }) => earlier !== after.wishes.get(variable));
  return [...kept, ...stillAway, ...moved.map((name) => ({ by: variable, from, name, was: first(name) }))].filter(isStillAway);
}
