import { once } from "node:events";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { type AddressInfo, createServer } from "node:net";
import { join, resolve } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { type Command, InvalidArgumentError } from "commander";
import { replicationStatus } from "../admin.js";
import { asFailure, Failure, systemReason, usage } from "../failure.js";
import { safeJson, safeLine } from "../output/escape.js";
import { tell } from "../output/streams.js";
import { columns } from "../output/words.js";
import type { Ready } from "../serve/banner.js";
import { LOOPBACK } from "../serve/flags.js";
import { ownCommand } from "../serve/shell-words.js";
import { stopSignal } from "../signals.js";
import { DevNode } from "./dev-node.js";

const NAMES = ["n1", "n2", "n3"] as const;
/** Holds the value of `--cluster`. The members store each other's addresses, so those must not change. */
const LIST_NAME = "members.txt";
const RESTART_MS = 5000;
const ELECTION = { waitMs: 60_000, pollMs: 50 } as const;

const AFTERWORD = `
Each node is a process. Kill one to watch a failover: it is started again after ${RESTART_MS / 1000} seconds.

Examples:
  cairn cluster dev
  cairn cluster dev /tmp/trial --grpc-port 0 --http-port 0 --json`;

interface DevFlags {
  grpcPort: number;
  httpPort: number;
  json?: boolean;
}

export function addDev(cluster: Command): void {
  cluster
    .command("dev")
    .description("Run three nodes on this machine until Ctrl-C")
    .argument("[dir]", "holds a directory for each node", "data-cluster")
    .option("--grpc-port <port>", "the first of three in a row; 0 picks free ones", firstPort, 50051)
    .option("--http-port <port>", "likewise", firstPort, 8000)
    .option("--json", "print one JSON line when ready")
    .addHelpText("after", AFTERWORD)
    .action(dev);
}

function firstPort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_533) return Number(text);
  throw new InvalidArgumentError("It must be a port from 0 to 65533.");
}

async function dev(given: string, flags: DevFlags): Promise<void> {
  if (given === "") throw usage("The directory must not be empty text.");
  const directory = resolve(given);
  const stopping = stopSignal();
  const list = await memberList(directory);
  const nodes = NAMES.map((name, index) => {
    const at = (first: number): string => `${LOOPBACK}:${first && first + index}`;
    const ports = ["--grpc", at(flags.grpcPort), "--http", at(flags.httpPort)];
    return new DevNode(name, [join(directory, name), "--cluster", list, ...ports]);
  });
  try {
    const started = await Promise.all(nodes.map((node) => node.start()));
    const db = `cairn://${started.map(({ grpc }) => grpc).join(",")}`;
    await untilFormed(db, stopping);
    if (stopping.aborted) return;
    const described = started.map(({ grpc, http, replication, pid, directory }, index) => {
      return { name: NAMES[index], grpc, http, replication, pid, directory };
    });
    process.stdout.write(
      flags.json ? `${safeJson({ db, directory, nodes: described })}\n` : banner(db, started),
    );
    await Promise.all(nodes.map((node) => keepRunning(node, stopping)));
    if (!stopping.aborted) throw new Failure("Every node has exited.", "FAILED");
  } finally {
    for (const node of nodes) await node.stop();
  }
}

async function memberList(directory: string): Promise<string> {
  const path = join(directory, LIST_NAME);
  try {
    await mkdir(directory, { recursive: true });
    const stored = await readFile(path, "utf8").catch((error: NodeJS.ErrnoException) =>
      error.code === "ENOENT" ? "" : Promise.reject(error),
    );
    if (stored.trim() !== "") return stored.trim();
    const ports = await freePorts(NAMES.length);
    const list = NAMES.map((name, index) => `${name}=${LOOPBACK}:${ports[index]}`).join(",");
    await writeFile(path, `${list}\n`);
    return list;
  } catch (error) {
    throw new Failure(`Cannot use ${JSON.stringify(directory)}: ${systemReason(error)}.`, "IO_FAILED");
  }
}

async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, LOOPBACK));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

async function untilFormed(db: string, stopping: AbortSignal): Promise<void> {
  let problem = "";
  for (const deadline = performance.now() + ELECTION.waitMs; performance.now() < deadline; ) {
    const status = await replicationStatus({ db });
    problem = status.problem;
    const formed = problem === "" && status.cluster?.members.every(({ voter, healthy }) => voter && healthy);
    if (formed || stopping.aborted) return;
    await pause(ELECTION.pollMs);
  }
  throw new Failure(
    `The cluster did not form within ${ELECTION.waitMs} ms. ${problem}`.trim(),
    "UNAVAILABLE",
  );
}

/** A node that was killed comes back. One that ended by itself, such as a removed one, does not. */
async function keepRunning(node: DevNode, stopping: AbortSignal): Promise<void> {
  const stopped = once(stopping, "abort");
  while (!stopping.aborted) {
    await Promise.race([node.ended, stopped]);
    if (stopping.aborted) return;
    if ((await node.ended) === "failed") return tell(`${node.name} has exited, and stays down.`);
    tell(`${node.name} was stopped. It starts again in ${RESTART_MS / 1000} seconds.`);
    await pause(RESTART_MS, undefined, { signal: stopping }).catch(() => {});
    if (stopping.aborted) return;
    await node.start().then(
      ({ pid }) => tell(`${node.name} is back, as process ${pid}.`),
      (error: unknown) => tell(asFailure(error).message),
    );
  }
}

function banner(db: string, nodes: readonly Ready[]): string {
  const rows = nodes.map(({ grpc, http, pid, directory }, index) => {
    return [NAMES[index], grpc, `http://${http}`, String(pid), directory];
  });
  const lines = [
    "A cluster of three nodes is ready. Ctrl-C stops them all.",
    ...columns([["Node", "gRPC", "HTTP", "Process", "Data"], ...rows]).map((line) => `  ${line}`),
    "",
    `Connect to ${db}`,
    "",
    "Try, in another terminal:",
    `  export CAIRN_DB=${db}`,
    `  ${ownCommand()} put greeting hello`,
    `  ${ownCommand()} status`,
    `  kill -9 ${nodes[0].pid}; ${ownCommand()} get greeting`,
  ];
  return `${lines.map(safeLine).join("\n")}\n\n`;
}
