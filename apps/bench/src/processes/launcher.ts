import { type AddressInfo, createServer } from "node:net";
import { constants } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type Build, PRESENT, type Release } from "../builds.js";
import { isReleased } from "../rows.js";
import { Child, type Launch } from "./child.js";

function profileFlags(directory: string): string[] {
  // Beside `main.js` in the build.
  return [
    "--cpu-prof",
    `--cpu-prof-dir=${directory}`,
    `--import=${new URL("profile-threads.js", import.meta.url)}`,
  ];
}

/** Whose process it is, and what tells it from that contender's others, in errors and among profiles. */
export type Identity = [role: string, contender: string];

/** Starts every process of a run, so that none outlives it. */
export class Launcher {
  /** The folder, among the profiles, of the processes started from now on. */
  group = "";
  readonly release: Release | undefined;
  /** Each with the signal that ends it: only ours have a profile to write, and no data is kept. */
  readonly #children = new Map<Child, "SIGTERM" | "SIGKILL">();
  readonly #ports = new Set<number>();
  readonly #profileDirectory: string | undefined;
  #abandoned = false;

  constructor(profileDirectory: string | undefined, release?: Release) {
    this.#profileDirectory = profileDirectory;
    this.release = release;
  }

  /** The build of Cairn that a contender's processes load. */
  buildOf(contender: string): Build {
    if (!isReleased(contender)) return PRESENT;
    if (this.release === undefined) throw new Error(`${contender} needs --release.`);
    return this.release.build;
  }

  start(launch: Launch, stopSignal: "SIGTERM" | "SIGKILL" = "SIGKILL"): Child {
    if (this.#abandoned) throw new Error("The run was stopped.");
    const child = new Child(launch);
    this.#children.set(child, stopSignal);
    void child.ended.then(() => this.#children.delete(child));
    return child;
  }

  /** Starts a Node script. With `--profile`, one that is `ours` writes a profile for each of its threads. */
  node(
    name: string,
    script: URL,
    args: string[],
    options: { ours: boolean; messages?: boolean; preload?: URL },
  ): Child {
    const directory = options.ours ? this.#profileDirectory : undefined;
    const flags = directory === undefined ? [] : profileFlags(join(directory, this.group, name));
    if (options.messages) flags.push("--expose-gc");
    if (options.preload) flags.push(`--import=${options.preload}`);
    const all = [...flags, fileURLToPath(script), ...args];
    const launch = { name, command: process.execPath, args: all, messages: options.messages };
    return this.start(launch, directory === undefined ? "SIGKILL" : "SIGTERM");
  }

  /** A loopback address that is free now, and that this run has not given out before. */
  async address(): Promise<string> {
    const server = createServer();
    await new Promise<void>((resolve, reject) => server.on("error", reject).listen(0, "127.0.0.1", resolve));
    const { port } = server.address() as AddressInfo;
    await new Promise((resolve) => server.close(resolve));
    if (this.#ports.has(port)) return this.address();
    this.#ports.add(port);
    return `127.0.0.1:${port}`;
  }

  async stopAll(): Promise<void> {
    await Promise.all(Array.from(this.#children, ([child, signal]) => child.stop(signal)));
  }

  /** Kills all when this process is interrupted or exits. The signal's reason is the exit code that is due. */
  abandonOnExit(): AbortSignal {
    const stop = new AbortController();
    const abandon = (status: number): void => {
      stop.abort(status);
      void this.abandon();
    };
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
      process.on(signal, () => abandon(128 + constants.signals[signal]));
    }
    process.on("exit", abandon).stdout.on("error", () => abandon(1));
    return stop.signal;
  }

  /** Kills all at once and starts no more. The signals are sent before this returns. */
  abandon(): Promise<unknown> {
    this.#abandoned = true;
    return Promise.all(Array.from(this.#children.keys(), (child) => child.stop("SIGKILL")));
  }
}
