/** What the client needs from whatever carries its sessions. `grpc.ts` is the one that `connect` uses. */
import type { CairnError } from "@cairnkv/contract";
import type { Answers } from "@cairnkv/protocol/internal";

/** Neither method is called before the stream has been returned. */
export interface StreamListener {
  /** The first message is the server's welcome. */
  onMessage(message: Answers): void;
  /**
   * Comes after the last message, perhaps more than once. There is no failure if the server ended the stream in
   * good order. `refused` says that another try would fail in the same way.
   */
  onEnd(failure?: CairnError, refused?: boolean): void;
}

/** The client's end of a session. It must not keep the process alive. */
export interface ClientStream {
  /** Sends an encoded `Requests`. `onSent` is called once that has left the process. */
  write(message: Buffer, onSent: () => void): void;
  /** Drops the stream at once, whether or not the server still answers. */
  close(): void;
}

export interface Transport {
  /** `replaces` names this client's previous session, for the server to end, or is empty. */
  open(address: string, replaces: string, listener: StreamListener): ClientStream;
  /** A further way back for a session's large answers. Without it they share the session's own stream. */
  openLane?(address: string, session: string, listener: StreamListener): Pick<ClientStream, "close">;
  /** Hears of an address that may be dialled later. */
  expect?(address: string): void;
}
