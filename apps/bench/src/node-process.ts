import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import type { ServerOptions } from "@cairnkv/server";

/** It stops when its input ends, which is also when the benchmark exits by any path. */
const SERVE = `
  const { startServer } = await import(process.argv[1]);
  const options = { grpc: "127.0.0.1:0", http: false, ...JSON.parse(process.argv[2]) };
  const startedAt = performance.timeOrigin + performance.now();
  const server = await startServer(options);
  process.on("SIGINT", () => {}).stdin.on("end", () => server.close()).resume();
  console.log(JSON.stringify({ grpc: server.grpcAddress, replication: server.replicationAddress, startedAt }));
`;

export interface NodeProcess {
  grpc: string;
  replication: string | undefined;
  /** Unix time in milliseconds at which it had loaded the server, and began to open its directory. */
  startedAt: number;
  stop(): Promise<void>;
}

export async function startNode(options: ServerOptions): Promise<NodeProcess> {
  const args = [
    "--input-type=module",
    "-e",
    SERVE,
    import.meta.resolve("@cairnkv/server"),
    JSON.stringify(options),
  ];
  const child = spawn(process.execPath, args, { stdio: ["pipe", "pipe", "inherit"] });
  const exited = once(child, "exit");
  const stop = async (): Promise<void> => {
    child.stdin.end();
    await exited;
  };
  for await (const line of createInterface(child.stdout)) return { ...JSON.parse(line), stop };
  throw new Error(`The ${options.mode} stopped before it was ready.`);
}
