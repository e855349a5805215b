/**
 * A check that reaches outside a collection. Its mark is a symbol, which JSON cannot carry, so operations that an
 * application takes from a tenant's request stay within that tenant's collection.
 */
import type { AbsoluteCheck, Bytes, Conditions } from "./api/options.js";
import { CONDITION_RULES, checkOptions } from "./arguments/options.js";

/** Makes a `check` that means the same key in every batch: a database's, a collection's or a transaction's. */
export function absoluteCheck<Key extends Bytes>(key: Key, conditions: Conditions): AbsoluteCheck<Key> {
  const checked = checkOptions("absoluteCheck", conditions, CONDITION_RULES);
  return Object.freeze({ type: "check", key, ...checked, [Symbol.toStringTag]: "AbsoluteCheck" as const });
}

export function isAbsoluteCheck(operation: { type: string }): operation is AbsoluteCheck {
  return operation.type === "check" && Reflect.get(operation, Symbol.toStringTag) === "AbsoluteCheck";
}
