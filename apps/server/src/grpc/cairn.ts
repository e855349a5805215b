/** The gRPC door to `cairn.v1` sessions. */
import type { Writable } from "node:stream";
import type { CairnError } from "@cairnkv/contract";
import { cairn, errorToStatus, TRANSPORT } from "@cairnkv/protocol";
import {
  type AnswerStream,
  type SessionHost,
  type SessionStream,
  Sessions,
} from "@cairnkv/protocol/internal";
import type { Engine } from "@cairnkv/store";
import type {
  ServerDuplexStream,
  ServerWritableStream,
  ServiceDefinition,
  UntypedServiceImplementation,
} from "@grpc/grpc-js";
import type { Logger } from "pino";
import { pipelinedOperation, slowRequests } from "../metrics/grpc-operations.js";
import type { ApiMeters } from "../metrics/meters.js";
import type { SlowLog } from "../metrics/slow-log.js";
import { admissionOf, callerOf } from "./admission.js";

type PipelineCall = ServerDuplexStream<Buffer, cairn.Answers>;

export interface CairnServiceOptions extends Pick<SessionHost, "nodeInfo" | "isElectionAtFault"> {
  /** Operations go through their caller. */
  engine: Pick<Engine, "revision">;
  logger: Logger;
  meters?: ApiMeters;
  slowLog?: SlowLog;
}

export interface CairnService {
  definition: ServiceDefinition;
  implementation: UntypedServiceImplementation;
  /** Stops taking operations, answers the writes in flight, and ends the streams. */
  close(): Promise<void>;
}

/** A session decodes its own messages: only when it has room for them, and with a clear error. */
const DEFINITION: ServiceDefinition = {
  ...cairn.CairnServiceService,
  pipeline: { ...cairn.CairnServiceService.pipeline, requestDeserialize: (bytes: Buffer) => bytes },
};

export function sessionHost({
  engine,
  logger,
  meters,
  nodeInfo,
  isElectionAtFault,
}: CairnServiceOptions): SessionHost {
  return {
    nodeInfo,
    isElectionAtFault,
    revision: () => engine.revision,
    onBug: (err) => logger.error({ err }, "A cairn.v1 request failed unexpectedly"),
    time(request, arrivedAt) {
      const operation = pipelinedOperation(request);
      return operation && meters?.of(operation).start(arrivedAt);
    },
  };
}

export function createCairnService(options: CairnServiceOptions): CairnService {
  const { slowLog } = options;
  const sessions = new Sessions(sessionHost(options));

  function pipeline(call: PipelineCall): void {
    const { caller, pending, unsent, taken } = admissionOf(call);
    const header = (name: string): string => String(call.metadata.get(name)[0] ?? "");
    const asked = Number(header(TRANSPORT.messageBytesHeader));
    sessions.serve(new GrpcSessionStream(call, taken), {
      engine: caller.engine,
      ended: caller.ended,
      pending,
      unsent,
      messageBytes: asked > 0 ? asked : undefined,
      replaces: header(TRANSPORT.replacesHeader),
      onAnswer: slowLog && slowRequests(slowLog, { token: caller.grant.name, peer: call.getPeer() }),
    });
  }

  function lane(call: ServerWritableStream<cairn.LaneRequest, cairn.Answers>): void {
    sessions.serveLane(new GrpcAnswerStream(call), call.request.session, callerOf(call).engine);
  }

  return { definition: DEFINITION, implementation: { pipeline, lane }, close: () => sessions.close() };
}

class GrpcAnswerStream implements AnswerStream {
  readonly #call: Writable;

  constructor(call: Writable) {
    this.#call = call;
  }

  write(message: cairn.Answers, onSent: () => void): void {
    if (this.#call.writable) this.#call.write(message, onSent);
  }

  end(error?: CairnError): void {
    if (!this.#call.writable) return;
    if (error === undefined) this.#call.end();
    else this.#call.emit("error", errorToStatus(error));
  }

  onClose(listener: () => void): void {
    this.#call.once("finish", listener).once("close", listener);
  }
}

class GrpcSessionStream extends GrpcAnswerStream implements SessionStream {
  readonly #call: PipelineCall;
  readonly #onTaken: () => void;

  constructor(call: PipelineCall, onTaken: () => void) {
    super(call);
    this.#call = call;
    this.#onTaken = onTaken;
  }

  get exhausted(): boolean {
    return this.#call.readableEnded;
  }

  read(): Buffer | undefined {
    const bytes: Buffer | null = this.#call.read();
    if (bytes === null) return undefined;
    this.#onTaken();
    return bytes;
  }

  onReadable(listener: () => void): void {
    this.#call.on("readable", listener).on("end", listener);
  }
}
