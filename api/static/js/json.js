// JSON in which an integer that is too large for a Number goes back as it came.
function exact(_, value, context) {
  const large = Number.isInteger(value) && !Number.isSafeInteger(value);
  return large && /^-?\d+$/.test(context?.source) ? BigInt(context.source) : value;
}

export const fromJson = (text) => JSON.parse(text || "null", exact);
export const toJson = (data) =>
  JSON.stringify(data, (_, value) => (typeof value === "bigint" ? JSON.rawJSON(String(value)) : value));

/** A model may call a variable "constructor". */
export const own = (object, name) => (object && Object.hasOwn(object, name) ? object[name] : undefined);
