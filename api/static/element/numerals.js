// Reads a number as people type it, and writes fractions. What could mean two numbers is not read at all.
//
//   "1,500"       is 1500 on an English page, and 1.5 on a German one
//   "11 3/8"      is 11.375
//   "5' 3 1/2"    is 63.5 in a field of inches

const INCHES = String.raw`(?:"|''|in\.?|inch|inches|zoll)`;
const FEET = String.raw`(?:'|ft\.?|foot|feet)`;
const FEET_AND_INCHES = new RegExp(String.raw`^(?:(?<feet>[^'a-z]+?) ?${FEET}[ -]*)?(?:(?<inches>[^'"a-z]+?) ?${INCHES}?)?$`);
const FINEST = 64; // parts of an inch

const isUnit = (pattern, unit = "") => new RegExp(`^${pattern}$`, "i").test(unit);
export const isInches = (unit) => isUnit(INCHES, unit);

/** The signs and digits of a locale. */
export function notation(locale) {
  const format = new Intl.NumberFormat(locale);
  const sign = (type) => format.formatToParts(1234567.5).find((part) => part.type === type)?.value.replace(/\s/, " ").replace("’", "'");
  return { decimal: sign("decimal"), group: sign("group"), digits: Array.from({ length: 10 }, (_, digit) => format.format(digit)) };
}

/** Plain digits, signs and spaces. "1½" becomes "1 1/2". */
function tidied(text, { digits }) {
  const plain = text.replaceAll("″", '"').replace(/[¼-¾⅐-⅞]/g, " $&").replace(/[²³¹⁰-₉]/g, "?").normalize("NFKC");
  const signs = plain.replaceAll("⁄", "/").replaceAll("−", "-").replace(/[′’‘]/g, "'").replace(/[“”]/g, '"');
  const latin = [...signs].map((each) => (digits.includes(each) ? digits.indexOf(each) : each)).join("");
  return latin.replace(/\p{Cf}/gu, "").replace(/\s+/g, " ").trim().toLowerCase();
}

/** A phone's keypad may have only the other decimal sign. That is read too, unless it could mark thousands. */
function decimalIn(text, { decimal, group }) {
  const [whole, places = "", ...further] = text.split(decimal);
  const isGrouped = whole.includes(group) && /^[1-9]\d{0,2}(_\d{2,3})*_\d{3}$/.test(whole.replaceAll(group, "_"));
  const plain = `${isGrouped ? whole.replaceAll(group, "") : whole}.${places}`;
  if (!further.length && /^(\d+\.\d*|\.\d+)$/.test(plain)) return Number(plain);
  return /^\d*[.,]\d+$/.test(text) && !/^[1-9]\d{0,2}[.,]\d{3}$/.test(text) ? Number(text.replace(",", ".")) : NaN;
}

function amountIn(text, signs) {
  const [found, whole, above, below] = text.match(/^(?:(\d+)[ -]+)?(\d+) ?\/ ?(\d+)$/) ?? [];
  if (!found) return decimalIn(text, signs);
  return whole && Number(above) >= Number(below) ? NaN : Number(whole ?? 0) + above / below;
}

/** The number, or NaN. `units` are the ways to write the field's unit, the model's own first. */
export function readNumber(typed, signs, units = []) {
  const [, sign, text] = tidied(typed, signs).match(/^([-+]?) ?(.*)$/);
  const unit = units.filter(Boolean).map((each) => tidied(each, signs)).find((each) => text.endsWith(each));
  let size = amountIn(unit ? text.slice(0, -unit.length).trim() : text, signs);
  const { feet, inches } = text.match(FEET_AND_INCHES)?.groups ?? {};
  if (Number.isNaN(size) && (feet || inches) && (isInches(units[0]) || isUnit(FEET, units[0]))) {
    size = (12 * amountIn(feet ?? "0", signs) + amountIn(inches ?? "0", signs)) / (isInches(units[0]) ? 1 : 12);
  }
  return Number.isFinite(size) ? Number((sign === "-" ? -size : size).toPrecision(15)) : NaN;
}

/** Whether a range goes in sixteenths, or in any halves, quarters and so on of an inch. */
export function isFractional({ range, unit }) {
  const isDyadic = (number) => Number.isInteger(number * FINEST);
  return Boolean(range) && range.step < 1 && isDyadic(range.step) && isDyadic(range.min) && (isInches(unit) || range.step === 1 / 16);
}

/** As in "11 3/8", or undefined for a number that is no such fraction. */
export function fraction(number) {
  const size = Math.abs(number);
  const below = [1, 2, 4, 8, 16, 32, FINEST].find((parts) => Number.isInteger(size * parts));
  if (!below) return undefined;
  const pieces = [(size >= 1 || below === 1) && String(Math.floor(size)), below > 1 && `${(size % 1) * below}/${below}`];
  return (number < 0 ? "-" : "") + pieces.filter(Boolean).join("\u00a0");
}
