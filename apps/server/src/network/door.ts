import type { Node } from "../node/node.js";
import type { Address } from "./address.js";

/**
 * One protocol on one port. The port is bound before the store is opened, so that a port in use changes
 * nothing on disk. Whoever connects in between waits for `serve`.
 */
export interface Door {
  readonly address: Address;
  serve(node: Node): Promise<void>;
  /** Takes no new work, and resolves when the work in hand has been answered. That may be never. */
  drain(): Promise<void>;
  /** Cuts what is left. */
  destroy(): Promise<void>;
}
