import { dirname, join } from "node:path";
import { safeLine } from "../output/escape.js";
import { labelled } from "../output/words.js";
import { DEFAULT_TARGET } from "../target.js";
import { firstTokenLines } from "./access.js";
import { ownCommand, shellWord } from "./shell-words.js";

/** What `serve --json` prints once the node answers. */
export interface Ready {
  grpc: string;
  http: string | null;
  /** `mutual` if callers are asked for a certificate. */
  tls: "off" | "on" | "mutual";
  auth: boolean;
  /** The first admin token, at the one start that makes it. */
  token?: string;
  mode: "standalone" | "primary" | "replica" | "cluster";
  /** The replication port, if the node has one. */
  replication: string | null;
  /** On a replica: the replication address that it follows. */
  primary: string | null;
  directory: string;
  /** The target of continuous backup, if there is one. */
  archive?: string | undefined;
  pid: number;
  version: string;
  notes: string[];
}

/** `caFile` is the one that the node was given, which is likely to have signed its certificate too. */
export function banner(ready: Ready, caFile?: string): string {
  const { grpc, http, directory, pid, version, notes } = ready;
  const target = `cairn://${dialable(grpc)}`;
  const scheme = ready.tls === "off" ? "http" : "https";
  const trust = trustFlags(ready, caFile);
  const url = http === null ? undefined : `${scheme}://${dialable(http)}`;
  const db = (target === DEFAULT_TARGET ? "" : ` --db ${shellWord(target)}`) + trust.cairn;
  const facts = labelled([
    ["Data", directory],
    ...(ready.archive === undefined ? [] : [["Archive", ready.archive] as [string, string]]),
    ["gRPC", `cairn://${grpc}`],
    ["HTTP", http === null ? "off" : `${scheme}://${http}`],
    ...(url === undefined ? [] : [["Console", `${url}/`] as [string, string]]),
    ...(ready.tls === "off" ? [] : [["TLS", ready.tls] as [string, string]]),
    ...(ready.auth ? [["Tokens", "required"] as [string, string]] : []),
    ...role(ready),
  ]);
  const bearer = ready.auth ? ' -H "Authorization: Bearer $CAIRN_TOKEN"' : "";
  const tries = [
    `${ownCommand()} ${ready.mode === "replica" || ready.mode === "cluster" ? "status" : "put greeting hello"}${db}`,
    url === undefined
      ? `${ownCommand()} get greeting${db}`
      : `curl${trust.curl}${bearer} ${shellWord(`${url}/key/greeting`)}`,
  ];
  const lines = [
    `Cairn ${version} is ready, as process ${pid}. Ctrl-C stops it.`,
    ...facts.map((line) => `  ${line}`),
    ...notes,
    "",
    ...(ready.token === undefined ? [] : [...firstTokenLines(ready.token), ""]),
    `Try, in another terminal${ready.auth ? " with CAIRN_TOKEN set" : ""}:`,
    ...tries.map((line) => `  ${line}`),
  ];
  return `${lines.map(safeLine).join("\n")}\n\n`;
}

/** Names the files as "cairn certs" does. */
function trustFlags({ tls, auth }: Ready, caFile = join("certs", "ca.crt")): { cairn: string; curl: string } {
  if (tls === "off") return { cairn: "", curl: "" };
  const ca = shellWord(caFile);
  if (tls === "on" || auth) return { cairn: ` --tls-ca ${ca}`, curl: ` --cacert ${ca}` };
  const [cert, key] = ["client.crt", "client.key"].map((name) => shellWord(join(dirname(caFile), name)));
  return {
    cairn: ` --tls-ca ${ca} --tls-cert ${cert} --tls-key ${key}`,
    curl: ` --cacert ${ca} --cert ${cert} --key ${key}`,
  };
}

function role({ mode, replication, primary }: Ready): [string, string][] {
  if (mode === "standalone") return [];
  if (mode === "cluster") return [["Role", `member of a cluster; more start with --join ${replication}`]];
  if (mode === "replica") return [["Role", `read-only replica of ${primary}`]];
  return [["Role", `primary; replicas start with --mode replica --primary ${replication}`]];
}

function dialable(address: string): string {
  return address.replace(/^0\.0\.0\.0:/, "127.0.0.1:").replace(/^\[::\]:/, "[::1]:");
}
