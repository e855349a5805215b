import { type ChildProcess, execFile, spawn } from "node:child_process";
import { readFile } from "node:fs/promises";
import { setTimeout as pause } from "node:timers/promises";
import { promisify } from "node:util";

const OUTPUT_KEPT = 4000;
const STOP_MS_MAX = 30_000;
const WAIT_MS_MAX = 120_000;
const POLL_MS = 10;
/** Variables that would change a contender's defaults, or send loopback traffic to a proxy. */
const WITHHELD =
  /^(CAIRN_|ETCD_|HEARTBEAT_|MAX_SEGMENT_SIZE$|COMPACTION_INTERVAL$|(grpc|https?|all)_proxy$)/i;

export interface Launch {
  name: string;
  command: string;
  args: string[];
  /** Opens a message channel, and lets the child write to our stderr. */
  messages?: boolean;
}

/** A process that the benchmark started. */
export class Child {
  readonly name: string;
  readonly process: ChildProcess;
  /** Resolves with the exit code or the signal, and never rejects. */
  readonly ended: Promise<number | string>;
  /** The end of each. */
  readonly output = { stdout: "", stderr: "" };
  #outcome: number | string | undefined;

  constructor({ name, command, args, messages }: Launch) {
    this.name = name;
    this.process = spawn(command, args, {
      env: Object.fromEntries(Object.entries(process.env).filter(([variable]) => !WITHHELD.test(variable))),
      stdio: messages ? ["ignore", "ignore", "inherit", "ipc"] : ["ignore", "pipe", "pipe"],
    });
    for (const stream of ["stdout", "stderr"] as const) {
      this.process[stream]?.setEncoding("utf8").on("data", (text: string) => {
        this.output[stream] = (this.output[stream] + text).slice(-OUTPUT_KEPT);
      });
    }
    this.ended = new Promise<number | string>((resolve) => {
      this.process.on("error", (error) => resolve(error.message));
      this.process.on("close", (code, signal) => resolve(code ?? String(signal)));
    }).then((outcome) => {
      this.#outcome = outcome;
      return outcome;
    });
  }

  get pid(): number {
    if (this.process.pid === undefined) throw new Error(`${this.name} could not be started.`);
    return this.process.pid;
  }

  failure(what: string): Error {
    return new Error(`${this.name} ${what}. ${this.output.stderr || this.output.stdout}`.trim());
  }

  /** Polls until `probe` gives something. It may throw meanwhile, but this process must stay alive. */
  async until<Result>(what: string, probe: () => Promise<Result | false | undefined>): Promise<Result> {
    const endAt = performance.now() + WAIT_MS_MAX;
    let lastError = "";
    while (performance.now() < endAt) {
      if (this.#outcome !== undefined) throw this.failure(`ended (${this.#outcome}) before ${what}`);
      try {
        const result = await probe();
        if (result !== false && result !== undefined) return result;
      } catch (error) {
        lastError = ` (${error})`;
      }
      await pause(POLL_MS);
    }
    throw this.failure(`took over ${WAIT_MS_MAX / 1000} s before ${what}${lastError}`);
  }

  /** The peak of its resident memory. Only Linux tells that; elsewhere it is the present size, if known. */
  async memoryBytes(): Promise<number | undefined> {
    const text = await readFile(`/proc/${this.pid}/status`, "utf8").then(
      (status) => /VmHWM:\s*(\d+)/.exec(status)?.[1],
      () =>
        promisify(execFile)("ps", ["-o", "rss=", "-p", String(this.pid)]).then(
          ({ stdout }) => stdout,
          () => undefined,
        ),
    );
    return text === undefined ? undefined : 1024 * Number(text);
  }

  /** The processor time of all its threads so far. Only Linux tells that, in hundredths of a second. */
  async cpuMs(): Promise<number | undefined> {
    const stat = await readFile(`/proc/${this.pid}/stat`, "utf8").catch(() => undefined);
    const [user, system] = stat?.slice(stat.lastIndexOf(")")).split(" ").slice(12) ?? [];
    return stat === undefined ? undefined : 10 * (Number(user) + Number(system));
  }

  /** Harmless once it has ended. */
  async stop(signal: "SIGTERM" | "SIGKILL" = "SIGTERM"): Promise<void> {
    this.process.kill(signal);
    const timer = setTimeout(() => this.process.kill("SIGKILL"), STOP_MS_MAX);
    await this.ended;
    clearTimeout(timer);
  }
}
