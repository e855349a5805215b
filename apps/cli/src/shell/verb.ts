import type { Session } from "./session.js";
import type { Word } from "./words.js";

export interface Call {
  session: Session;
  line: string;
  /** The words after the command's name. */
  operands: readonly Word[];
  /** Ctrl-C. */
  signal: AbortSignal;
}

/** One command of the shell. */
export interface Verb {
  name: string;
  /** Each way to write it, and what that does. */
  forms: readonly (readonly [form: string, meaning: string])[];
  /** How many operands it takes. With `rest`, the last one runs to the end of the line. */
  operands: { min: number; max: number; rest?: boolean };
  /** What Tab offers for the operand that follows these. */
  offers?(before: readonly string[]): { keywords?: readonly string[]; keys?: boolean };
  run(call: Call): Promise<void>;
}

/** The user asked to leave. */
export class Leave extends Error {}
