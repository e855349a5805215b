/** Checks the transport's options, and loads its certificates. Each refusal is a `TypeError`. */
import { X509Certificate } from "node:crypto";
import { CairnError, checkOptions, type Rule } from "@cairnkv/contract";
import { type LoadedTls, loadTls } from "@cairnkv/protocol";
import type { Bind, GrpcTransportOptions, MutualTls, PeerTls } from "./api.js";
import { ownPort } from "./port.js";

const SERVER_AND_CLIENT_USES = ["1.3.6.1.5.5.7.3.1", "1.3.6.1.5.5.7.3.2"];

export interface Settings {
  readonly bind: Bind;
  /** For dialling. */
  readonly tls: PeerTls | undefined;
  readonly onError: GrpcTransportOptions["onError"];
}

const anObject: Rule = (value) => (typeof value === "object" && value !== null ? undefined : "an object");
const aFunction: Rule = (value) => (typeof value === "function" ? undefined : "a function");
const aFlag: Rule = (value) => (typeof value === "boolean" ? undefined : "true or false");

export function settingsFrom(options: GrpcTransportOptions): Settings {
  try {
    checkOptions("grpcTransport", options, {
      tls: anObject,
      insecure: aFlag,
      bind: aFunction,
      onError: aFunction,
    });
    const { tls, insecure = false, bind, onError } = options;
    if (tls !== undefined && "context" in tls) {
      if (bind === undefined)
        throw new TypeError("tls needs ca, cert and key. A context will do only with bind.");
      return { bind, tls, onError };
    }
    const loaded = tls && loadMutual(tls);
    const dialling = loaded && { context: loaded.context, mutual: true };
    return { bind: bind ?? ownPort(loaded, insecure), tls: dialling, onError };
  } catch (cause) {
    throw cause instanceof CairnError ? new TypeError(cause.message, { cause }) : cause;
  }
}

function loadMutual(tls: MutualTls): LoadedTls {
  const loaded = loadTls(tls);
  if (loaded.ca === undefined || loaded.cert === undefined)
    throw new TypeError("tls needs ca, cert and key, since each node checks the other's certificate.");
  // Despite its name, this lists the extended uses.
  const uses: readonly string[] | undefined = new X509Certificate(loaded.cert).keyUsage;
  if (SERVER_AND_CLIENT_USES.every((use) => uses?.includes(use))) return loaded;
  throw new TypeError(
    "tls.cert is not a node's: its extended key usage must list serverAuth and clientAuth.",
  );
}
