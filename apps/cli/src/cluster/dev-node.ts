import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { Failure } from "../failure.js";
import { tell } from "../output/streams.js";
import type { Ready } from "../serve/banner.js";

/** One node of `cairn cluster dev`, as a process of its own so that it can be killed on its own. */
export class DevNode {
  readonly name: string;
  #words: readonly string[];
  #child: ChildProcess | undefined;
  /** `stopped`: by a signal or by `stop`, and not for a reason of its own. */
  ended: Promise<"stopped" | "failed"> = Promise.resolve("stopped");

  constructor(name: string, words: readonly string[]) {
    this.name = name;
    this.#words = words;
  }

  /** A second start takes the same ports. */
  async start(): Promise<Ready> {
    // Variables meant for one server would give all three the same name or role.
    const env = Object.fromEntries(
      Object.entries(process.env).filter(([name]) => !name.startsWith("CAIRN_")),
    );
    const words = [
      "serve",
      ...this.#words,
      "--id",
      this.name,
      "--json",
      "--log-level",
      "warn",
      "--with-parent",
    ];
    // In a group of its own, Ctrl-C reaches only the parent, which stops the nodes one by one.
    const child = spawn(process.execPath, [process.argv[1], ...words], {
      env,
      detached: true,
      windowsHide: true,
      stdio: "pipe",
    });
    this.#child = child;
    child.stdin.on("error", () => {});
    let failure: string | undefined;
    let running = false;
    createInterface(child.stderr).on("line", (line) => {
      const { message, fatal } = parseLogLine(line);
      if (fatal && !running) failure = message;
      else tell(`${this.name}: ${message}`);
    });
    this.ended = once(child, "close").then(([code]) => (code ? "failed" : "stopped"));
    const [line] = await Promise.race([
      once(createInterface(child.stdout), "line"),
      this.ended.then(() => []),
    ]);
    if (line === undefined)
      throw new Failure(`${this.name} did not start. ${failure ?? ""}`.trim(), "FAILED");
    running = true;
    const ready: Ready = JSON.parse(line);
    this.#words = [...this.#words, "--grpc", ready.grpc, "--http", ready.http ?? "off"];
    return ready;
  }

  async stop(): Promise<void> {
    this.#child?.stdin?.end();
    // It may have been paused to see what happens.
    if (process.platform !== "win32") this.#child?.kill("SIGCONT");
    await this.ended;
  }
}

function parseLogLine(line: string): { message: string; fatal: boolean } {
  try {
    const { msg, error } = JSON.parse(line);
    return { message: String(error?.message ?? msg ?? line), fatal: error !== undefined };
  } catch {
    return { message: line, fatal: false };
  }
}
