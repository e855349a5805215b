/** Takes a batch to the leader's log, from the leader itself or across the transport's `forward`. */
import { isUint8Array } from "node:util/types";
import { crc32 } from "@cairnkv/wal";
import type { Clock, StateMachine } from "../api.js";
import { cannotForward, conflict } from "../errors.js";
import { Links } from "../links.js";
import type { ReplicationNode } from "../replication-node.js";
import type { ForwardRequest, Transport } from "../transport.js";
import { malformed } from "../wire/checks.js";
import { decodeBatch } from "./batch.js";

export interface Leader {
  readonly term: number;
  /** There is none when it is this node. */
  readonly address: string | undefined;
}

export class Forwarding {
  /** Connections of its own, so that a failed forward costs an election none. */
  readonly #links: Links;

  constructor(
    private readonly node: ReplicationNode,
    private readonly machine: Pick<StateMachine, "wal">,
    { transport, clock }: { readonly transport: Transport; readonly clock: Clock },
  ) {
    this.#links = new Links({ transport, clock, heartbeatTimeoutMs: node.heartbeatTimeoutMs });
  }

  /** A follower names one only once it has caught up, since it learns its answers by applying the log itself. */
  leader(): Leader | undefined {
    const { term, ready, members } = this.node.status();
    if (this.node.leading) return { term, address: undefined };
    const address = ready ? members.find((member) => member.primary)?.address : undefined;
    return address ? { term, address } : undefined;
  }

  /** Resolves once the batch is committed. `UNSUPPORTED_FORMAT` means that it was not logged, and will not be. */
  send({ address }: Leader, data: Buffer, timeoutMs: number): Promise<void> {
    if (address === undefined) return this.#commit(data);
    const request = { clusterId: this.machine.wal.metadata.clusterId, data, crc: crc32(data) };
    return this.#links.call(
      address,
      (connection, signal) => connection.forward?.(request, signal) ?? Promise.reject(cannotForward()),
      timeoutMs,
    );
  }

  /** The leader's end. Whatever it logs, every node must be able to apply. */
  async receive({ clusterId, data, crc }: ForwardRequest): Promise<void> {
    if (clusterId !== this.machine.wal.metadata.clusterId)
      throw conflict("The commands are for another cluster.");
    if (!isUint8Array(data) || crc32(data) !== crc) throw malformed("its commands fail their checksum");
    decodeBatch(data);
    return this.#commit(Buffer.from(data));
  }

  close(): void {
    this.#links.close();
  }

  async #commit(payload: Buffer): Promise<void> {
    return this.node.applied(this.node.propose(payload));
  }
}
