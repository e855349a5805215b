import { connect } from "node:net";
import type { Address } from "@cairnkv/protocol/internal";

const HTTP2_PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
const EMPTY_SETTINGS = "\0\0\0\x04\0\0\0\0\0";
const HTTP1_ANSWER = "HTTP/1.";
const PATIENCE_MS = 1000;

/** Opens a connection as gRPC would, and reads how the answer begins. Any doubt is false. */
export function answersInHttp1(address: Address, signal: AbortSignal): Promise<boolean> {
  if (signal.aborted) return Promise.resolve(false);
  return new Promise((resolve) => {
    let answer = "";
    const socket = connect(address);
    const stop = (): void => void socket.destroy();
    const timer = setTimeout(stop, PATIENCE_MS);
    signal.addEventListener("abort", stop);
    socket.on("data", (bytes) => {
      answer += bytes.toString("latin1", 0, HTTP1_ANSWER.length);
      if (answer.length >= HTTP1_ANSWER.length) stop();
    });
    socket.on("error", stop);
    socket.once("close", () => {
      clearTimeout(timer);
      signal.removeEventListener("abort", stop);
      resolve(answer.startsWith(HTTP1_ANSWER));
    });
    socket.write(HTTP2_PREFACE + EMPTY_SETTINGS, "latin1");
  });
}
