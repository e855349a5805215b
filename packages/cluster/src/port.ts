import {
  type Listener,
  ReplicationError,
  type ReplicationService,
  type Transport,
} from "@cairnkv/replication";

/**
 * A replication address that is bound once, and outlives the nodes behind it. Binding comes before the store
 * opens, so an address in use leaves the disk untouched. After a refill the new node takes the same calls.
 */
export interface Port {
  /** As bound. */
  readonly address: string;
  /** For the node. Its `listen` only directs the port's calls to that node. */
  readonly transport: Transport;
  close(): Promise<void>;
}

export async function bindPort(transport: Transport, address: string): Promise<Port> {
  let current: ReplicationService | undefined;
  const service = (): ReplicationService => {
    if (current !== undefined) return current;
    throw new ReplicationError("UNAVAILABLE", "The node is starting or stopping.");
  };
  const bound = await transport.listen(address, {
    async *streamWal(request, signal) {
      yield* service().streamWal(request, signal);
    },
    async *fetchSnapshot(request, signal) {
      yield* service().fetchSnapshot(request, signal);
    },
    acknowledge: async (requests, signal) => service().acknowledge(requests, signal),
    negativeAcknowledge: async (request, signal) => service().negativeAcknowledge(request, signal),
    heartbeat: async (request, signal) => service().heartbeat(request, signal),
    readIndex: async (request, signal) => service().readIndex(request, signal),
    requestVote: async (request, signal) => service().requestVote(request, signal),
    announce: async (request, signal) => service().announce(request, signal),
  });
  async function listen(_address: string, given: ReplicationService): Promise<Listener> {
    current = given;
    return {
      address: bound.address,
      async close() {
        current = undefined;
      },
    };
  }
  return {
    address: bound.address,
    transport: { listen, dial: (to) => transport.dial(to) },
    close: () => bound.close(),
  };
}
