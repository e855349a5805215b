import { CairnError, quote } from "@cairnkv/contract";
import {
  DIAL_WINDOW_BYTES,
  DialCredentials,
  DialledLink,
  dialTarget,
  errorFromStatus,
  kevo,
  TRANSPORT,
} from "@cairnkv/protocol";
import {
  type ChannelOptions,
  Client,
  connectivityState,
  Metadata,
  type MethodDefinition,
  type ServiceError,
  status,
} from "@grpc/grpc-js";
import type { Node } from "../../node/node.js";
import { statusOf } from "../../replication/peers.js";
import { nodeOfTransaction } from "./transactions.js";

/** Holds the role of the node that forwarded a call. */
const FORWARDED_BY = "cairn-forwarded-by";
const DEADLINE_MS = 30_000;
const CONNECT_MS = 5000;

const CHANNEL_OPTIONS: ChannelOptions = {
  "grpc.max_receive_message_length": TRANSPORT.messageBytes,
  "grpc.initial_reconnect_backoff_ms": 100,
  "grpc.max_reconnect_backoff_ms": 500,
  "grpc-node.flow_control_window": DIAL_WINDOW_BYTES,
  "grpc.use_local_subchannel_pool": 1,
  "grpc.enable_channelz": 0,
  "grpc.enable_http_proxy": 0,
  "grpc.service_config_disable_resolution": 1,
};

interface TransactionCall<Request> {
  readonly request: Request & { transactionId: string };
  readonly metadata: Metadata;
}

/**
 * Sends a transaction's call to the node that holds it, since Kevo's Python SDK sends each to any node.
 * The id only chooses among the peers that replication knows, and a replica knows only its primary. A
 * replica forwards only a client's own call, and nobody forwards a primary's, so none takes over two hops.
 * The members of a cluster know each other, and need one.
 */
export class Forwarder {
  readonly #node: Node;
  readonly #clients = new Map<string, Client>();

  constructor(node: Node) {
    this.#node = node;
    node.stopping.addEventListener("abort", () => this.#closeAllBut([]));
  }

  /** `undefined` if the call is this node's to answer. */
  unary<Request, Response>(
    method: MethodDefinition<Request, Response>,
    call: TransactionCall<Request>,
  ): Promise<Response> | undefined {
    const hop = this.#nextHop(call);
    if (hop === undefined) return undefined;
    const { path, requestSerialize, responseDeserialize } = method;
    // Only a commit changes anything that outlives the transaction.
    const commits = path === kevo.KevoServiceService.commitTransaction.path;
    return new Promise((resolve, reject) => {
      hop.client.makeUnaryRequest<Request, Response>(
        path,
        requestSerialize,
        responseDeserialize,
        call.request,
        hop.metadata,
        { deadline: Date.now() + DEADLINE_MS },
        (error, response) => (error ? reject(failure(error, commits)) : resolve(response as Response)),
      );
    });
  }

  scan(
    call: TransactionCall<kevo.TxScanRequest>,
    signal: AbortSignal,
  ): AsyncIterable<kevo.TxScanResponse> | undefined {
    const hop = this.#nextHop(call);
    if (hop === undefined) return undefined;
    const { path, requestSerialize, responseDeserialize } = kevo.KevoServiceService.txScan;
    return (async function* () {
      signal.throwIfAborted();
      const { client, metadata } = hop;
      const stream = client.makeServerStreamRequest(
        path,
        requestSerialize,
        responseDeserialize,
        call.request,
        metadata,
      );
      const cancel = (): void => stream.cancel();
      // The error that follows a cancel has no reader.
      stream.on("error", () => {});
      signal.addEventListener("abort", cancel);
      try {
        yield* stream;
      } catch (error) {
        throw failure(error as ServiceError, false);
      } finally {
        signal.removeEventListener("abort", cancel);
        cancel();
      }
    })();
  }

  #nextHop({
    request,
    metadata,
  }: TransactionCall<unknown>): { client: Client; metadata: Metadata } | undefined {
    const { member, store } = this.#node;
    const holder = nodeOfTransaction(request.transactionId);
    if (member === undefined || holder === undefined || holder === store.engine.nodeId) return undefined;
    const [forwardedBy] = metadata.get(FORWARDED_BY);
    const { mode, primary, replicas, members } = statusOf(member);
    if (forwardedBy !== undefined && (mode === "replica" || forwardedBy !== "replica")) return undefined;
    const isHolder = ({ nodeId }: { nodeId: string }): boolean => nodeId === holder;
    const known = members.find(isHolder);
    const peer = known ?? (mode === "replica" ? primary : replicas.find(isHolder));
    if (peer?.grpc === undefined) return undefined;
    if (!peer.healthy) {
      throw new CairnError(
        "UNAVAILABLE",
        `The way to this transaction is through ${quote(peer.name)}, which is down.`,
      );
    }

    if (!this.#clients.has(peer.grpc))
      this.#closeAllBut([primary, ...replicas, ...members].map((one) => one?.grpc));
    const marked = new Metadata();
    marked.set(FORWARDED_BY, known === undefined ? mode : "member");
    // The next node judges the caller for itself, and takes no peer's word.
    for (const token of metadata.get("authorization")) marked.set("authorization", token);
    return { client: this.#clientFor(peer.grpc), metadata: marked };
  }

  /** A peer's old IP address may swallow packets, and grpc-js would try it for minutes before a new lookup. */
  #clientFor(address: string): Client {
    const known = this.#clients.get(address);
    // It is idle once it has lost its connection.
    const state = known?.getChannel().getConnectivityState(false);
    if (known !== undefined && state !== connectivityState.IDLE) return known;
    known?.close();
    const { tls } = this.#node.settings;
    const target = dialTarget(address, { checksIdentity: tls !== undefined });
    const client = new Client(
      target,
      new DialCredentials({ address, tls, link: new DialledLink() }),
      CHANNEL_OPTIONS,
    );
    this.#clients.set(address, client);
    client.waitForReady(Date.now() + CONNECT_MS, (error) => {
      if (error === undefined || this.#clients.get(address) !== client) return;
      this.#clients.delete(address);
      client.close();
    });
    return client;
  }

  #closeAllBut(addresses: readonly (string | undefined)[]): void {
    for (const [address, client] of this.#clients) {
      if (addresses.includes(address)) continue;
      client.close();
      this.#clients.delete(address);
    }
  }
}

/** The peer's own error if it sent one. Otherwise the connection failed, and a commit may have arrived. */
function failure({ details, metadata }: ServiceError, commits: boolean): CairnError {
  return errorFromStatus({
    code: commits ? status.UNKNOWN : status.UNAVAILABLE,
    details: `The node that holds this transaction did not answer: ${details}`,
    metadata,
  });
}
