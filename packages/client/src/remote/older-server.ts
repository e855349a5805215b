/** A server from before a feature refuses it in the protocol's words, which do not tell a user what to do. */
import { CairnError } from "@cairnkv/contract";

/** How each refusal starts. Those releases are out, so their words no longer change. */
const REFUSALS = {
  indexes: "The request holds no operation that this server knows",
  "increments in a batch": "An operation's type must be PUT, DELETE or CHECK,",
} as const;

/** Passes on any other error as it is. */
export function explainingLackOf(feature: keyof typeof REFUSALS): (cause: CairnError) => never {
  return (cause) => {
    if (cause.code !== "INVALID_ARGUMENT" || !cause.message.startsWith(REFUSALS[feature])) throw cause;
    throw new CairnError(cause.code, `This server runs a release without ${feature}. Upgrade it.`, { cause });
  };
}
