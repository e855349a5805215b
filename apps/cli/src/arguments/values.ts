/** Parsers for the values of flags. Commander puts the flag and the value before their complaint. */
import { InvalidArgumentError } from "commander";

const DURATION_UNITS: ReadonlyMap<string, number> = new Map([
  ["ms", 1],
  ["s", 1000],
  ["m", 60_000],
  ["h", 3_600_000],
  ["d", 86_400_000],
]);

const SIZE_UNITS: ReadonlyMap<string, number> = new Map([
  ["b", 1],
  ["kb", 1e3],
  ["mb", 1e6],
  ["gb", 1e9],
  ["kib", 2 ** 10],
  ["mib", 2 ** 20],
  ["gib", 2 ** 30],
]);

export function wholeNumber(text: string): number {
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new InvalidArgumentError("It must be a whole number, 0 or more.");
}

export function positiveNumber(text: string): number {
  if (/^0*[1-9]\d*$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new InvalidArgumentError("It must be a whole number, 1 or more.");
}

/** In milliseconds, 0 included. */
export function durationOrZero(text: string): number {
  const ms = withUnit(text, DURATION_UNITS);
  if (ms !== undefined) return ms;
  throw new InvalidArgumentError("It must be a duration with a unit, such as 500ms, 30s, 10m, 2h or 7d.");
}

export function duration(text: string): number {
  const ms = durationOrZero(text);
  if (ms > 0) return ms;
  throw new InvalidArgumentError("It must be at least 1ms.");
}

export function byteSize(text: string): number {
  const bytes = withUnit(text.toLowerCase(), SIZE_UNITS);
  if (bytes !== undefined) return bytes;
  throw new InvalidArgumentError("It must be a size with a unit, such as 4096B, 512KiB, 16MiB or 1GiB.");
}

export function onOrOff(text: string): boolean {
  if (/^(on|true|yes|1)$/i.test(text)) return true;
  if (/^(off|false|no|0)$/i.test(text)) return false;
  throw new InvalidArgumentError("It must be on or off.");
}

function withUnit(text: string, units: ReadonlyMap<string, number>): number | undefined {
  if (text === "0") return 0;
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/.exec(text) ?? [];
  const result = Math.round(Number(amount) * (units.get(unit) ?? Number.NaN));
  return Number.isSafeInteger(result) ? result : undefined;
}
