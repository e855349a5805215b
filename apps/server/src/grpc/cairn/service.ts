import { CairnError } from "@cairnkv/contract";
import { cairn, errorToStatus, type NodeInfo, TRANSPORT } from "@cairnkv/protocol";
import type { Engine } from "@cairnkv/store";
import type { Metadata, ServiceDefinition, UntypedServiceImplementation } from "@grpc/grpc-js";
import type { Logger } from "pino";
import type { ApiMeters } from "../../metrics/meters.js";
import { SWEEP_INTERVAL_MS } from "./handles.js";
import type { AnswerStream } from "./outlet.js";
import { type PipelineStream, Session } from "./session.js";

export interface CairnServiceOptions {
  engine: Engine;
  logger: Logger;
  nodeInfo: () => NodeInfo;
  meters?: ApiMeters;
}

export interface CairnService {
  definition: ServiceDefinition;
  implementation: UntypedServiceImplementation;
  /** Stops taking operations, answers the writes in flight, and ends the streams. */
  close(): Promise<void>;
}

const SESSIONS_MAX = 10_000;

/** A session decodes its own messages: only when it has room for them, and with a clear error. */
const DEFINITION: ServiceDefinition = {
  ...cairn.CairnServiceService,
  pipeline: { ...cairn.CairnServiceService.pipeline, requestDeserialize: (bytes: Buffer) => bytes },
};

export function createCairnService(options: CairnServiceOptions): CairnService {
  const sessions = new Map<string, Session>();
  let closing: Promise<void> | undefined;
  const sweeper = setInterval(() => {
    for (const session of sessions.values()) session.closeIdleHandles();
  }, SWEEP_INTERVAL_MS).unref();

  function refusal(): CairnError | undefined {
    if (closing !== undefined) return new CairnError("UNAVAILABLE", "The server is stopping.");
    if (sessions.size < SESSIONS_MAX) return undefined;
    return new CairnError("OVERLOADED", `The server has its limit of ${SESSIONS_MAX} sessions. Try later.`);
  }

  function pipeline(stream: PipelineStream): void {
    // Its connection may look alive from here for a while yet, and hold views or the writer's turn.
    const replaced = sessions.get(header(stream.metadata, TRANSPORT.replacesHeader));
    replaced?.fail(new CairnError("UNAVAILABLE", "The client has replaced this session."));
    const error = refusal();
    if (error !== undefined) {
      stream.emit("error", errorToStatus(error));
      return;
    }
    const asked = Number(header(stream.metadata, TRANSPORT.messageBytesHeader));
    const messageBytes = asked > 0 ? asked : TRANSPORT.messageBytes;
    const session: Session = new Session(stream, options, messageBytes, () => sessions.delete(session.name));
    sessions.set(session.name, session);
  }

  function lane(stream: AnswerStream & { request: cairn.LaneRequest }): void {
    const session = sessions.get(stream.request.session);
    const error =
      session === undefined
        ? new CairnError("UNAVAILABLE", "This node has no such session.")
        : session.addLane(stream);
    if (error !== undefined) stream.emit("error", errorToStatus(error));
  }

  async function close(): Promise<void> {
    clearInterval(sweeper);
    await Promise.all(Array.from(sessions.values(), (session) => session.drain()));
  }

  return {
    definition: DEFINITION,
    implementation: { pipeline, lane },
    close: () => {
      closing ??= close();
      return closing;
    },
  };
}

function header(metadata: Metadata, name: string): string {
  return String(metadata.get(name)[0] ?? "");
}
