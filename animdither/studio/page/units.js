// Numbers as people type them: with a decimal comma, and with a unit or without.

const NUMBER = /^(\d+\.?\d*|\.\d+)$/;
const THOUSANDS = /^\d+(,\d{3})+\s*kb$|^\d+(,\d{3}){2,}/i; // Elsewhere a comma is a decimal one.
const LEAST_BYTES = 10_000; // Nobody means so many megabytes.

const withPoint = (text) => text.replace(/^([\d:]*),(\d+\s*[a-z]*)$/i, "$1.$2");

const asNumber = (typed) => withPoint(typed).replace(/(?<=\d)\s*(px|fps|x)$/i, "");

function asTime(typed) {
  const [, number, unit] = /^(.*?)\s*(ms|s|secs?|seconds?)?$/is.exec(withPoint(typed));
  if (unit?.toLowerCase() !== "ms") return number || typed;
  return NUMBER.test(number) ? `${number / 1000}` : typed;
}

function asSize(typed) {
  const text = THOUSANDS.test(typed) ? typed.replaceAll(",", "") : withPoint(typed);
  return NUMBER.test(text) && +text < LEAST_BYTES ? `${text}MB` : text;
}

// By what the help calls an option's value: how to read it, and the unit that a bare number has.
const KINDS = {
  T: [asTime, "s"],
  SIZE: [asSize, "MB"],
  ...Object.fromEntries(["N", "X", "S", "G", "W", "H"].map((kind) => [kind, [asNumber]])),
};

// As the command line takes it.
export const understood = (kind, typed) => KINDS[kind]?.[0](typed.trim()) ?? typed.trim();

// The unit to show beside a field, unless its text has one.
export function unitOf(kind, typed) {
  if (/[a-z:]/i.test(typed)) return "";
  return kind === "SIZE" && NUMBER.test(asSize(typed.trim())) ? "bytes" : (KINDS[kind]?.[1] ?? "");
}

// NaN if it is no time.
export function secondsIn(typed) {
  const fields = understood("T", typed).split(":");
  if (fields.length > 3 || !fields.every((field) => NUMBER.test(field))) return NaN;
  return fields.reduce((sum, field) => 60 * sum + Number(field), 0);
}
