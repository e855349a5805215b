/** Runs the built command as a user would. Every process and folder made here is gone when its file ends. */
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

export const CAIRN = fileURLToPath(new URL("../dist/cairn.js", import.meta.url));
export const FREE_PORTS = ["--grpc", "127.0.0.1:0", "--http", "127.0.0.1:0"];

export interface Ended {
  code: number | null;
  signal: NodeJS.Signals | null;
  bytes: Buffer;
  stdout: string;
  stderr: string;
}

export interface Running {
  child: ChildProcessWithoutNullStreams;
  ended: Promise<Ended>;
  /** Waits until the stream has shown the pattern. Fails if the process ends first. */
  shows(stream: "stdout" | "stderr", pattern: RegExp): Promise<RegExpExecArray>;
  stop(signal?: NodeJS.Signals): Promise<Ended>;
}

export interface Served extends Running {
  grpc: string;
  http: string;
  directory: string;
  pid: number;
  notes: string[];
  /** For `--db`. */
  target: string;
}

export interface RunOptions {
  env?: Record<string, string>;
  cwd?: string;
}

const root = realpathSync(mkdtempSync(join(tmpdir(), "cairn-cli-")));
const running = new Set<Running>();
let names = 0;

afterAll(async () => {
  await Promise.all([...running].map((process) => process.stop("SIGKILL")));
  rmSync(root, { recursive: true, force: true });
});

/** A path at which nothing exists yet. */
export function freshPath(name = "data"): string {
  return join(root, `${names++}-${name}`);
}

export function startProgram(program: string, args: string[], { env, cwd = root }: RunOptions = {}): Running {
  // A test that forgets `--db` must not reach whatever listens on the default port.
  const child = spawn(program, args, { cwd, env: { PATH: process.env.PATH, CAIRN_DB: freshPath(), ...env } });
  const chunks = { stdout: [] as Buffer[], stderr: [] as Buffer[] };
  const news = new EventEmitter();
  const text = (stream: "stdout" | "stderr") => Buffer.concat(chunks[stream]).toString();
  let over = false;
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].on("data", (chunk) => {
      chunks[stream].push(chunk);
      news.emit("news");
    });
  }
  // A command that fails early does not read all of its input.
  child.stdin.on("error", () => {});

  const ended = once(child, "close").then(([code, signal]) => {
    over = true;
    running.delete(handle);
    news.emit("news");
    return {
      code,
      signal,
      bytes: Buffer.concat(chunks.stdout),
      stdout: text("stdout"),
      stderr: text("stderr"),
    };
  });
  const handle: Running = {
    child,
    ended,
    async shows(stream, pattern) {
      for (;;) {
        const match = pattern.exec(text(stream));
        if (match !== null) return match;
        if (over) throw new Error(`It ended without showing ${pattern}:\n${text("stdout")}${text("stderr")}`);
        await once(news, "news");
      }
    },
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return ended;
    },
  };
  running.add(handle);
  return handle;
}

/** Starts a command and leaves its stdin open. */
export function start(args: string[], options?: RunOptions): Running {
  return startProgram(process.execPath, [CAIRN, ...args], options);
}

export function cairn(
  args: string[],
  options: RunOptions & { input?: string | Buffer } = {},
): Promise<Ended> {
  const { child, ended } = start(args, options);
  child.stdin.end(options.input);
  return ended;
}

/** Waits for a node that was started with `--json`. */
export async function whenReady(node: Running): Promise<Served> {
  const [line] = await node.shows("stdout", /^.*\n/);
  const ready = JSON.parse(line);
  return { ...node, ...ready, target: `cairn://${ready.grpc}` };
}

export function serve(directory = freshPath(), flags: string[] = [], options?: RunOptions): Promise<Served> {
  return whenReady(start(["serve", directory, ...FREE_PORTS, "--json", ...flags], options));
}

export function jsonLines(text: string) {
  return text
    .split("\n")
    .filter((line) => line !== "")
    .map((line) => JSON.parse(line));
}
