import { spawn } from "node:child_process";
import type { Socket } from "node:net";
import { createInterface } from "node:readline";

/** It stops, and removes its data, when its input ends, which is when the benchmark exits by any path. */
const SERVE = `
  import { mkdtempSync, rmSync } from "node:fs";
  import { tmpdir } from "node:os";
  import { join } from "node:path";
  const { startServer } = await import(process.argv[1]);
  const directory = mkdtempSync(join(tmpdir(), "cairn-bench-"));
  process.on("exit", () => rmSync(directory, { recursive: true, force: true })).on("SIGINT", () => {});
  const server = await startServer({ directory, grpc: "127.0.0.1:0", http: false });
  process.stdin.on("end", () => server.close()).resume();
  console.log(server.grpcAddress);
`;

/** Starts a server with default settings in a process of its own, and resolves with its address. */
export async function startServerProcess(): Promise<string> {
  const args = ["--input-type=module", "-e", SERVE, import.meta.resolve("@cairnkv/server")];
  const child = spawn(process.execPath, args, { stdio: ["pipe", "pipe", "inherit"] });
  for await (const address of createInterface(child.stdout)) {
    child.unref();
    for (const pipe of [child.stdin, child.stdout]) (pipe as Socket).unref();
    return address;
  }
  throw new Error("The server stopped before it was ready");
}
