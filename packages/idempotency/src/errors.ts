export type IdempotencyErrorCode =
  "REQUEST_ID_REUSED" | "INVALID_ARGUMENT" | "OVERLOADED" | "OUTCOME_UNKNOWN" | "IN_PROGRESS" | "CLAIM_LOST";

const BRAND: unique symbol = Symbol.for("cairnkv.IdempotencyError");

export class IdempotencyError extends Error {
  override readonly name = "IdempotencyError";
  readonly code: IdempotencyErrorCode;

  constructor(code: IdempotencyErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

// The fastify entry has a copy of the class, and `instanceof` must hold for the errors of both.
Object.defineProperty(IdempotencyError.prototype, BRAND, { value: true });
Object.defineProperty(IdempotencyError, Symbol.hasInstance, {
  value(this: unknown, error: unknown): boolean {
    if (this !== IdempotencyError) return Function.prototype[Symbol.hasInstance].call(this, error);
    return typeof error === "object" && error !== null && BRAND in error;
  },
});

const SHOWN_LENGTH_MAX = 100;
const INVISIBLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** A value as it appears in a message: one bounded line that cannot forge a log entry. */
export function show(value: unknown): string {
  if (value === null || ["number", "boolean", "undefined"].includes(typeof value)) return String(value);
  if (typeof value !== "string") return `a value of type ${typeof value}`;
  const shown = value.length > SHOWN_LENGTH_MAX ? `${value.slice(0, SHOWN_LENGTH_MAX)}…` : value;
  return JSON.stringify(shown).replace(
    INVISIBLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function invalid(name: string, expected: string, value: unknown): IdempotencyError {
  return new IdempotencyError("INVALID_ARGUMENT", `${name} must be ${expected}, got ${show(value)}`);
}
