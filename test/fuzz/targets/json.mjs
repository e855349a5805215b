// The scanner must accept exactly what JSON.parse does, and split it into the same parts.
import { deepStrictEqual, equal, ok } from "node:assert";
import {
  JsonSyntaxError,
  jsonElements,
  jsonMembers,
  jsonValue,
} from "../../../packages/contract/dist/index.js";
import { mutated } from "../mutate.mjs";

const DEPTH_MAX = 512;
const TEXTS = [
  '{"value": {"id": 9007199254740993, "tags": ["a", "\\u00e9\\n\\"", null]}, "version": 0}',
  ' [ -0.5e+10, 1E-2, 0, true, false, null, "é😀\\\\", {}, [], {"":{"__proto__":[ ]}} ]\r\n',
  '"\\ud83d\\ude00 \\/\\b\\f\\r\\t"',
  "-12.50",
  `${'[{"a":'.repeat(DEPTH_MAX / 2)}1${"}]".repeat(DEPTH_MAX / 2)}`,
].map((text) => Buffer.from(text));
const TOKENS = [...'{}[]",:\\-+.eE01 \n\tu', "true", "null", "\\u", "[]", "[".repeat(100_000)];

export async function prepare() {
  return async (random) => {
    const original = random.pick(TEXTS);
    const at = random.int(original.length + 1);
    const text = random.chance(0.4)
      ? mutated(random, original)
      : Buffer.concat([
          original.subarray(0, at),
          Buffer.from(random.pick(TOKENS)),
          original.subarray(at + random.int(2)),
        ]);
    const [whole, members, elements] = [jsonValue, jsonMembers, jsonElements].map((split) =>
      scanned(split, text),
    );
    let value;
    try {
      value = JSON.parse(text);
    } catch {
      ok(whole.kind && members.kind && elements.kind, `${text} is not JSON.`);
      return whole.kind;
    }
    equal(whole.kind, depthOf(value) > DEPTH_MAX ? "depth" : undefined, String(text));
    if (whole.kind) return whole.kind;
    deepStrictEqual(JSON.parse(whole.parts), value);
    if (Array.isArray(value))
      deepStrictEqual(
        elements.parts.map((part) => JSON.parse(part)),
        value,
      );
    else if (depthOf(value) > 0) {
      deepStrictEqual(
        Object.fromEntries(members.parts.map(([name, part]) => [name, JSON.parse(part)])),
        value,
      );
    } else ok(members.kind && elements.kind);
    return "answered";
  };
}

function scanned(split, text) {
  try {
    return { parts: split(text) };
  } catch (error) {
    if (!(error instanceof JsonSyntaxError) || !(error.offset >= 0 && error.offset <= text.length))
      throw error;
    return { kind: error.kind };
  }
}

function depthOf(value) {
  return value !== null && typeof value === "object"
    ? 1 + Math.max(0, ...Object.values(value).map(depthOf))
    : 0;
}
