import { isUint8Array } from "node:util/types";
import { quote, WalError } from "./errors.js";

export function invalid(name: string, expected: string, value: unknown): WalError {
  return new WalError("INVALID_ARGUMENT", `${name} must be ${expected}, but is ${show(value)}.`);
}

export function checkOptions(options: unknown, known: readonly string[]): void {
  if (typeof options !== "object" || options === null) throw invalid("The options", "an object", options);
  for (const name in options) {
    if (!known.includes(name)) {
      throw new WalError("INVALID_ARGUMENT", `Unknown option ${show(name)}. Known: ${known.join(", ")}.`);
    }
  }
}

export function checkInteger(name: string, value: number, min: number, max = Number.MAX_SAFE_INTEGER): void {
  if (!Number.isInteger(value) || value < min || value > max) {
    throw invalid(name, `a whole number from ${min} to ${max}`, value);
  }
}

export function isBytes(value: unknown): value is Uint8Array {
  // `instanceof` is the quicker test, but fails for an array from another realm.
  return value instanceof Uint8Array || isUint8Array(value);
}

export function checkSize(name: string, size: number, max: number, unit = "bytes"): void {
  if (size > max) throw new WalError("TOO_LARGE", `${name} has ${size} ${unit}, and the limit is ${max}.`);
}

export function checkBoolean(name: string, value: boolean): void {
  if (typeof value !== "boolean") throw invalid(name, "true or false", value);
}

export function checkChoice<T extends string>(name: string, value: T, choices: readonly T[]): void {
  if (!choices.includes(value)) throw invalid(name, `one of ${choices.map(quote).join(", ")}`, value);
}

function show(value: unknown): string {
  if (typeof value === "string") return quote(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return `${value}n`;
  return typeof value === "object" && value !== null ? "an object" : String(value);
}
