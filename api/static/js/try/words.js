// A model's own words for its variables and values.
import { own, spell } from "../format.js";

/** Variables by name. A label that two of them would show is left out, so that they can be told apart. */
export function byName(variables) {
  const uses = new Map();
  for (const title of variables.map(titleOf)) uses.set(title, (uses.get(title) ?? 0) + 1);
  return new Map(variables.map((each) => [each.name, uses.get(each.label) > 1 ? { ...each, label: undefined } : each]));
}

export const titleOf = (variable) => variable.label ?? variable.name;

export function wordFor(variable, value) {
  const plain = typeof value === "boolean" ? (value ? "yes" : "no") : spell(value);
  return own(variable.labels, String(value)) ?? plain;
}

export const priceOf = (variable, value) => own(variable.prices, String(value));
