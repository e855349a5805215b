import { CairnError } from "@cairnkv/contract";
import { cairn, errorToStatus, type NodeInfo, TRANSPORT } from "@cairnkv/protocol";
import type { Engine } from "@cairnkv/store";
import type { Metadata, ServiceDefinition, UntypedServiceImplementation } from "@grpc/grpc-js";
import type { Logger } from "pino";
import type { ApiMeters } from "../../metrics/meters.js";
import { callerOf } from "../admission.js";
import { SWEEP_INTERVAL_MS } from "./handles.js";
import type { AnswerStream } from "./outlet.js";
import { type PipelineStream, Session } from "./session.js";

export interface CairnServiceOptions {
  /** Operations go through their caller. */
  engine: Pick<Engine, "revision">;
  logger: Logger;
  nodeInfo: () => NodeInfo;
  /** In a cluster: whether this `UNAVAILABLE` comes from the lack of a primary. */
  isElectionAtFault?: (error: CairnError) => boolean;
  meters?: ApiMeters;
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

export function createCairnService(options: CairnServiceOptions): CairnService {
  const sessions = new Map<string, Session>();
  let closing: Promise<void> | undefined;
  const sweeper = setInterval(() => {
    for (const session of sessions.values()) session.closeIdleHandles();
  }, SWEEP_INTERVAL_MS).unref();

  /** To any other caller a session does not exist, even if its name has leaked. */
  function ownSession(name: string, stream: { metadata: Metadata }): Session | undefined {
    const session = sessions.get(name);
    return session?.caller === callerOf(stream) ? session : undefined;
  }

  function pipeline(stream: PipelineStream): void {
    // Its connection may look alive from here for a while yet, and hold views or the writer's turn.
    const replaced = ownSession(header(stream.metadata, TRANSPORT.replacesHeader), stream);
    replaced?.fail(new CairnError("UNAVAILABLE", "The client has replaced this session."));
    if (closing !== undefined) {
      stream.emit("error", errorToStatus(stopping()));
      return;
    }
    const asked = Number(header(stream.metadata, TRANSPORT.messageBytesHeader));
    const messageBytes = asked > 0 ? asked : TRANSPORT.messageBytes;
    const session: Session = new Session(stream, options, messageBytes, () => sessions.delete(session.name));
    sessions.set(session.name, session);
  }

  function lane(stream: AnswerStream & { request: cairn.LaneRequest; metadata: Metadata }): void {
    const session = ownSession(stream.request.session, stream);
    const error =
      session === undefined
        ? new CairnError("UNAVAILABLE", "This node has no such session.")
        : session.addLane(stream);
    if (error !== undefined) stream.emit("error", errorToStatus(error));
  }

  async function close(): Promise<void> {
    clearInterval(sweeper);
    await Promise.all(Array.from(sessions.values(), (session) => session.drain(stopping())));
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

function stopping(): CairnError {
  return new CairnError("UNAVAILABLE", "The server is stopping.");
}

function header(metadata: Metadata, name: string): string {
  return String(metadata.get(name)[0] ?? "");
}
