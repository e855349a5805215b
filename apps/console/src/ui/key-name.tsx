import type { VNode } from "preact";
import { keyBytes } from "../data/bytes.js";
import { asTupleKey } from "../data/tuple-keys.js";

/** A key, given as `keyText` writes it. A tuple's parts are set apart, so that no text can pass for them. */
export function KeyName({ name }: { name: string }): VNode {
  const tuple = asTupleKey(keyBytes(name));
  if (tuple === undefined) return <>{name}</>;
  return (
    <>
      {tuple.prefix}
      <span class="key-parts">[{tuple.parts.join(", ")}]</span>
    </>
  );
}
