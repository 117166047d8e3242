// A model's own words for its variables and values.
import { own, spell } from "../format.js";

export const titleOf = (variable) => variable.label ?? variable.name;

export function wordFor(variable, value) {
  const plain = typeof value === "boolean" ? (value ? "yes" : "no") : spell(value);
  return own(variable.labels, String(value)) ?? plain;
}

export const priceOf = (variable, value) => own(variable.prices, String(value));
