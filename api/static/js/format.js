// Numbers, times and values as text.
export const count = (number) => number.toLocaleString("en");
export const plural = (number, word) => `${count(number)} ${word}${number === 1 ? "" : "s"}`;
export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
export const spell = (value) => (value === "" ? '""' : String(value));

/** A value, or a run of a range's values from `value` `to` another. */
export const spellRun = ({ value, to, scattered, count: size }) =>
  to === undefined ? spell(value) : `${scattered ? `${count(size)} values from ` : ""}${value} to ${to}`;

/** Never rounds to all or to nothing, which would be a claim. */
export function percent(share) {
  if (share > 0 && share < 0.001) return "<0.1%";
  if (share < 1 && share > 0.999) return ">99.9%";
  return `${Number((100 * share).toFixed(1))}%`;
}

export function bytes(size) {
  if (size < 1e3) return `${size} B`;
  return size < 1e6 ? `${Number((size / 1e3).toPrecision(3))} kB` : `${Number((size / 1e6).toPrecision(3))} MB`;
}

/** A decimal string of any length. */
export function huge(digits) {
  if (digits.length <= 9) return count(Number(digits));
  const power = [...String(digits.length - 1)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]).join("");
  return `${digits[0]}.${digits[1]} × 10${power}`;
}

export function duration(seconds) {
  if (seconds < 10) return `${Math.max(0, seconds).toFixed(1)} s`;
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

export function ago(time) {
  const seconds = Date.now() / 1000 - time;
  return seconds < 120 ? "just now" : `${duration(seconds)} ago`;
}

/** Whether a variable's name, its label or one of its values holds the text. */
export function matches({ name, label }, values, text) {
  const wanted = text.trim().toLowerCase();
  return !wanted || [name, label ?? "", ...values].some((part) => String(part).toLowerCase().includes(wanted));
}
