/** What `serve` does about TLS, and about addresses that others can reach. */
import { dirname, join } from "node:path";
import type { Server, TlsOptions, UnsafeAddressError } from "@cairnkv/server";
import { asFailure, Failure, usage } from "../failure.js";
import { LOOPBACK, type ServeFlags } from "./flags.js";
import type { Settings } from "./settings.js";
import { ownCommand, shellWord } from "./shell-words.js";

export function serverTls({
  tls,
  tlsCert: cert,
  tlsKey: key,
  tlsCa: ca,
}: ServeFlags): TlsOptions | undefined {
  if (cert !== undefined && key !== undefined) return { cert, key, ca };
  if (!tls && (cert ?? key ?? ca) === undefined) return undefined;
  const cause = !tls && (cert ?? key) === undefined ? " --tls-ca, or CAIRN_TLS_CA, has asked for TLS." : "";
  throw usage(`TLS needs both --tls-cert and --tls-key. "cairn certs" makes them.${cause}`);
}

/** `:port` means every interface, as it does to Kevo, but only for a port that is safe there. */
export function settleHosts(settings: Settings): void {
  const tls = serverTls(settings);
  for (const door of ["grpc", "http", "replicationListen"] as const) {
    const address = settings[door];
    if (!address?.startsWith(":")) continue;
    const safe =
      tls?.ca !== undefined || (tls !== undefined && settings.auth && door !== "replicationListen");
    const binds = safe ? "with TLS it binds every interface" : `it binds ${LOOPBACK} only`;
    settings.notes.push(`The address ${address} names no host, so ${binds}.`);
    settings[door] = `${safe ? "0.0.0.0" : LOOPBACK}${address}`;
  }
}

/** The refusal, with the commands that mend it. `words` are those that `cairn` was started with. */
export function refusalToListen(
  { problem, port, host }: UnsafeAddressError,
  { tlsCert }: ServeFlags,
  words: readonly string[],
): Failure {
  const cairn = ownCommand();
  const again = `${cairn} ${words.map(shellWord).join(" ")}`;
  const commands =
    tlsCert === undefined
      ? [
          `${cairn} certs certs --node ${shellWord(`node=${host}`)} --client client`,
          `${again} --tls-cert certs/node.crt --tls-key certs/node.key --tls-ca certs/ca.crt`,
        ]
      : [`${again} --tls-ca ${shellWord(join(dirname(tlsCert), "ca.crt"))}`];
  const note =
    port === "replication"
      ? "Every node's certificate must come from one CA."
      : "For tokens in place of client certificates, also add --auth.";
  const advice = `On a network that you trust, --insecure overrides this. ${note} To set up mutual TLS, run:`;
  const { code, exitCode } = usage(problem);
  return new Failure(`${problem} ${advice}`, code, exitCode, { commands });
}

/** Listens from the start, since SIGHUP would end a node that is still recovering. */
export function reloadOnHangUp(starting: Promise<Server>, logError: (message: string) => void): void {
  const reload = (server: Server): Promise<void> =>
    server.reloadTls().catch((error: unknown) => {
      logError(`Still using the old TLS certificates. ${asFailure(error).message}`);
    });
  // A failed start is reported by the command.
  process.on("SIGHUP", () => void starting.then(reload, () => {}));
}
