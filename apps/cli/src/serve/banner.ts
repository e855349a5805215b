import { basename, relative } from "node:path";
import { safeLine } from "../output/escape.js";
import { labelled } from "../output/words.js";
import { DEFAULT_TARGET } from "../target.js";

/** What `serve --json` prints once the node answers. */
export interface Ready {
  grpc: string;
  http: string | null;
  mode: "standalone" | "primary" | "replica";
  /** The replication port, if the node has one. */
  replication: string | null;
  /** On a replica: the replication address that it follows. */
  primary: string | null;
  directory: string;
  pid: number;
  version: string;
  notes: string[];
}

export function banner(ready: Ready): string {
  const { grpc, http, directory, pid, version, notes } = ready;
  const target = `cairn://${dialable(grpc)}`;
  const url = http === null ? undefined : `http://${dialable(http)}`;
  const db = target === DEFAULT_TARGET ? "" : ` --db ${shellWord(target)}`;
  const facts = labelled([
    ["Data", directory],
    ["gRPC", `cairn://${grpc}`],
    ["HTTP", http === null ? "off" : `http://${http}`],
    ...role(ready),
  ]);
  const tries = [
    `${ownCommand()} ${ready.mode === "replica" ? "status" : "put greeting hello"}${db}`,
    url === undefined ? `${ownCommand()} get greeting${db}` : `curl ${shellWord(`${url}/key/greeting`)}`,
  ];
  const lines = [
    `Cairn ${version} is ready, as process ${pid}. Ctrl-C stops it.`,
    ...facts.map((line) => `  ${line}`),
    ...notes,
    "",
    "Try, in another terminal:",
    ...tries.map((line) => `  ${line}`),
  ];
  return `${lines.map(safeLine).join("\n")}\n\n`;
}

function role({ mode, replication, primary }: Ready): [string, string][] {
  if (mode === "standalone") return [];
  if (mode === "replica") return [["Role", `read-only replica of ${primary}`]];
  return [["Role", `primary; replicas start with --mode replica --primary ${replication}`]];
}

function dialable(address: string): string {
  return address.replace(/^0\.0\.0\.0:/, "127.0.0.1:").replace(/^\[::\]:/, "[::1]:");
}

/** In a clone there is no `cairn` on the path, so the suggestion names the script that is running. */
function ownCommand(): string {
  const script = process.argv[1];
  if (basename(script) === "cairn") return process.env.npm_command === undefined ? "cairn" : "npx cairn";
  const nearby = relative(process.cwd(), script);
  return `node ${shellWord(nearby.startsWith("..") ? script : nearby)}`;
}

function shellWord(text: string): string {
  return /^[\w@+=:,./\\-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
