import { ERROR_CODES } from "../../packages/contract/dist/index.js";

const TYPED = ["CairnError", "WalError", "ReplicationError"];

/** The code of a typed error. Throws any other, and one that only wraps a slip such as a `TypeError`. */
export function codeOf(error) {
  if (!TYPED.includes(error?.name) || !ERROR_CODES.includes(error.code)) throw error;
  // No disk fails here.
  if (error.code === "IO_FAILED") throw error;
  return error.code;
}

/** Resolves with `{ value }` or `{ code }`. */
export async function settled(work) {
  try {
    return { value: await work() };
  } catch (error) {
    return { code: codeOf(error) };
  }
}
