/** How fresh a read must be. */
import type { ReadOptions } from "@cairnkv/contract";
import { defaultConsistency, type Node } from "../../node/node.js";
import { malformed } from "../output/http-error.js";
import type { Values } from "./fields.js";
import { integer, oneOf } from "./parameters.js";

export const CONSISTENCY = {
  consistency: oneOf("Default: eventual on a replica, and otherwise strong.", [
    "strong",
    "causal",
    "eventual",
    "bounded",
  ]),
  max_staleness_ms: integer("With consistency=bounded: the read sees every write that is older than this.", {
    minimum: 0,
  }),
};

/** A bound has a consistency of its own, which an earlier release refuses. It would ignore the number alone. */
export function consistencyOf(
  node: Node,
  { consistency = defaultConsistency(node), max_staleness_ms: maxStalenessMs }: Values<typeof CONSISTENCY>,
): Pick<ReadOptions, "consistency" | "maxStalenessMs"> {
  if ((consistency === "bounded") !== (maxStalenessMs !== undefined)) {
    const message = "Give max_staleness_ms and consistency=bounded together.";
    throw malformed("value_error", ["query", "max_staleness_ms"], message);
  }
  return consistency === "bounded" ? { consistency: "eventual", maxStalenessMs } : { consistency };
}
