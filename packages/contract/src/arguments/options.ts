import { invalid, throwIfCancelled } from "../errors.js";
import { LIMITS } from "../limits.js";
import { quote } from "../quote.js";

/** Says what a value must be when it is not that, and returns `undefined` when it is fine. */
export type Rule = (value: unknown, options?: object) => string | undefined;
export type Rules = Readonly<Record<string, Rule>>;

export function wholeNumber(min: number, max: number = Number.MAX_SAFE_INTEGER): Rule {
  const wanted = `a whole number from ${min} ${max === Number.MAX_SAFE_INTEGER ? "to 2^53 - 1" : `to ${max}`}`;
  return (value) =>
    typeof value === "number" && Number.isInteger(value) && value >= min && value <= max ? undefined : wanted;
}

export function oneOf(...choices: readonly unknown[]): Rule {
  return (value) => (choices.includes(value) ? undefined : choices.map(quote).join(" or "));
}

export const flag: Rule = oneOf(true, false);
export const text: Rule = (value) => (typeof value === "string" ? undefined : "a string");
export const callback: Rule = (value) => (typeof value === "function" ? undefined : "a function");
/** For an option that its user checks while converting it. */
export const anything: Rule = () => undefined;
export const counter: Rule = wholeNumber(0);
export const integer: Rule = wholeNumber(Number.MIN_SAFE_INTEGER);
export const ttl: Rule = wholeNumber(1, LIMITS.ttlMs);
/** By its shape, since a test environment such as jsdom has an `AbortSignal` class besides Node's. */
const signal: Rule = (value) => {
  const { aborted, addEventListener, removeEventListener } = Object(value);
  const listens = typeof addEventListener === "function" && typeof removeEventListener === "function";
  return listens && typeof aborted === "boolean" ? undefined : "an AbortSignal";
};

const GROUPS_MAX = 16;
const staleness: Rule = (value, options) =>
  Object(options).consistency === "eventual" ? counter(value) : 'left out unless consistency is "eventual"';
const readFrom: Rule = (value) => {
  const isList = Array.isArray(value) && value.length > 0 && value.length <= GROUPS_MAX;
  if (value === "nearest" || (isList && Array.from(value).every(isNodeGroup))) return undefined;
  return `"nearest" or a list of 1 to ${GROUPS_MAX} { region, meta }, with a string and an object of strings`;
};

function isNodeGroup(group: unknown): boolean {
  if (!isRecord(group)) return false;
  const { region = "", meta = {}, ...unknown } = group;
  if (Object.keys(unknown).length > 0 || !isRecord(meta)) return false;
  return [region, ...Object.values(meta)].every((label) => typeof label === "string");
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

export const CALL_RULES: Rules = { signal };
export const READ_RULES: Rules = {
  consistency: oneOf("strong", "causal", "eventual"),
  preferReplica: flag,
  maxStalenessMs: staleness,
  readFrom,
  signal,
};
export const GET_RULES: Rules = { version: counter, ...READ_RULES };
export const CONDITION_RULES: Rules = { ifVersion: anything, ifRevision: anything };
export const PUT_SETTING_RULES: Rules = {
  ...CONDITION_RULES,
  ttlMs: anything,
  expiresAt: anything,
  keepTtl: flag,
  format: oneOf("bytes", "json"),
  asVersion: anything,
};
export const INCREMENT_SETTING_RULES: Rules = { min: anything, max: anything, ttlMs: anything };
export const TOUCH_SETTING_RULES: Rules = { ttlMs: anything, ifRevision: anything };
export const WRITE_RULES: Rules = { sync: flag, requestId: text, signal };

const NO_OPTIONS: object = Object.freeze({});

/** An absent value passes. */
export function checkOption(name: string, value: unknown, rule: Rule, options?: object): void {
  const wanted = value === undefined ? undefined : rule(value, options);
  if (wanted !== undefined) throw invalid(`${name} must be ${wanted}, but is ${quote(value)}.`);
}

/** Refuses an unknown option, since a misspelt condition would otherwise write blindly. */
export function checkOptions<T extends object>(
  call: string,
  options: T | undefined,
  rules: Rules,
): Partial<T> {
  if (options === undefined) return NO_OPTIONS;
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw invalid(`The options of ${call} must be an object, but are ${quote(options)}.`);
  }
  for (const name in options) {
    if (!Object.hasOwn(rules, name)) {
      throw invalid(`${call} has no option ${quote(name)}. It takes ${Object.keys(rules).join(", ")}.`);
    }
    checkOption(name, options[name], rules[name], options);
  }
  if ("signal" in options) throwIfCancelled(options.signal as AbortSignal | undefined);
  return options;
}
