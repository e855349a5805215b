/** A live Kevo server, read by one scan. */
import { readFileSync } from "node:fs";
import { createSecureContext } from "node:tls";
import { CairnError, quote } from "@cairnkv/contract";
import { DIAL_WINDOW_BYTES, DialCredentials, kevo, TRANSPORT } from "@cairnkv/protocol";
import { Client, type ClientReadableStream, type ServiceError, status } from "@grpc/grpc-js";
import { Failure, systemReason, usage } from "../failure.js";
import type { Feed, Item, Reading } from "./row.js";

const SILENCE_MS = 30_000;
const ADDRESS = /^kevo:\/\/((?:[\w.-]+|\[[\da-f:.]+\]):(\d{1,5}))\/?$/i;
const NONE: Buffer = Buffer.alloc(0);
const EVERY_KEY: kevo.ScanRequest = { prefix: NONE, suffix: NONE, startKey: NONE, endKey: NONE, limit: 0 };

export interface KevoOptions {
  /** The longest wait for the next row. */
  timeout?: number;
  kevoCa?: string;
  kevoCert?: string;
  kevoKey?: string;
}

export function kevoFeed(url: string, options: KevoOptions): Feed {
  const [, address, port] = ADDRESS.exec(url) ?? [];
  if (address === undefined || Number(port) < 1 || Number(port) > 65_535) {
    throw usage(`A Kevo server is named as kevo://host:port, but the source is ${quote(url)}.`);
  }
  const credentials = credentialsOf(address, options);
  const client = new Client(`dns:///${address}`, credentials, {
    "grpc.enable_http_proxy": 0,
    "grpc.service_config_disable_resolution": 1,
    "grpc-node.flow_control_window": DIAL_WINDOW_BYTES,
    "grpc.max_receive_message_length": TRANSPORT.messageBytes,
  });
  return {
    name: url,
    sizeBytes: undefined,
    read: (reading) => scan(client, credentials, url, options.timeout ?? SILENCE_MS, reading),
    close: async () => client.close(),
  };
}

async function* scan(
  client: Client,
  credentials: DialCredentials,
  url: string,
  silenceMs: number,
  { signal }: Reading,
): AsyncGenerator<Item[]> {
  signal.throwIfAborted();
  const { path, requestSerialize, responseDeserialize } = kevo.KevoServiceService.scan;
  const stream: ClientReadableStream<kevo.ScanResponse> = client.makeServerStreamRequest(
    path,
    requestSerialize,
    responseDeserialize,
    EVERY_KEY,
  );
  // The cancellation at the end is reported as an error, when nothing reads the stream any more.
  stream.on("error", () => {});
  const cancel = (): void => stream.cancel();
  signal.addEventListener("abort", cancel);
  let waiting = true;
  let silent = false;
  // Time spent waiting for the database is not Kevo's silence.
  const timer = setTimeout(() => {
    silent = waiting;
    if (silent) cancel();
  }, silenceMs);
  try {
    for await (const { key, value } of stream as AsyncIterable<kevo.ScanResponse>) {
      waiting = false;
      yield [{ key, value, format: "bytes" }];
      waiting = true;
      timer.refresh();
    }
  } catch (error) {
    if (silent)
      throw new CairnError("TIMEOUT", `${url} sent nothing for ${silenceMs} ms. --timeout waits longer.`);
    const failure = error as ServiceError;
    const text = `Reading ${url} failed: ${explain(failure, credentials)}`;
    throw new Failure(text, failure.code === status.UNAVAILABLE ? "UNAVAILABLE" : "FAILED");
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", cancel);
    cancel();
  }
}

function explain({ code, details, message }: ServiceError, { refusal, mayNeedTls }: DialCredentials): string {
  if (refusal !== undefined) return `${refusal.message}.`;
  const reason = `${(details ?? message).replace(/\.? *(Resolution note: *)?$/, "")}.`;
  if (code === status.UNIMPLEMENTED) return `${reason} That server does not speak Kevo's protocol.`;
  if (code !== status.UNAVAILABLE) return reason;
  return `${reason} Is Kevo running there?${mayNeedTls ? " If it uses TLS, add --kevo-ca." : ""}`;
}

function credentialsOf(address: string, { kevoCa, kevoCert, kevoKey }: KevoOptions): DialCredentials {
  if ((kevoCert === undefined) !== (kevoKey === undefined))
    throw usage("--kevo-cert and --kevo-key go together.");
  if (kevoCa === undefined && kevoCert === undefined) return new DialCredentials({ address });
  const [ca, key, cert] = [kevoCa, kevoKey, kevoCert].map((path) => {
    try {
      return path === undefined ? undefined : readFileSync(path);
    } catch (error) {
      throw new Failure(`Cannot read ${path}: ${systemReason(error)}.`, "IO_FAILED");
    }
  });
  try {
    return new DialCredentials({ address, tls: { context: createSecureContext({ ca, key, cert }) } });
  } catch (error) {
    throw usage(
      `--kevo-ca, --kevo-cert and --kevo-key take PEM files that belong together: ${systemReason(error)}.`,
    );
  }
}
