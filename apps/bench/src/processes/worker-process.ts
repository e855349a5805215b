import { familyOf } from "../rows.js";
import type { Command, Commands, Reply } from "../worker.js";
import type { Child } from "./child.js";
import type { Launcher } from "./launcher.js";

/** Only ends a command that hangs. A timed window is added to it. */
const COMMAND_MS_MAX: number = 30 * 60_000;

type Result<Name extends keyof Commands> = Awaited<ReturnType<Commands[Name]>>;

/** The parent's end of `worker.ts`. */
export class WorkerProcess {
  readonly child: Child;
  #hear: (reply: Reply) => void = () => {};
  #ended: Reply | undefined;

  /** `role` tells this process from the contender's others, in errors and among profiles. */
  constructor(launcher: Launcher, contender: string, role: string) {
    const name = `${role}-${contender.replace("/", "-")}`;
    const options = { ours: familyOf(contender) === "cairn", messages: true };
    const args = [launcher.buildOf(contender).root];
    // Beside `main.js` in the build.
    this.child = launcher.node(name, new URL("worker.js", import.meta.url), args, options);
    this.child.process.on("message", (reply: Reply) => this.#hear(reply));
    void this.child.ended.then((outcome) => {
      this.#ended = { failure: `The process ended (${outcome}).` };
      this.#hear(this.#ended);
    });
  }

  /** One at a time. */
  call<Name extends keyof Commands>(name: Name, ...args: Parameters<Commands[Name]>): Promise<Result<Name>> {
    const windowMs = Math.max(0, ...args.map((arg) => Object(arg).windowMs ?? 0));
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => this.#hear({ failure: "It hangs." }), COMMAND_MS_MAX + windowMs);
      this.#hear = ({ result, failure }) => {
        clearTimeout(timer);
        if (failure === undefined) resolve(result as Result<Name>);
        else reject(new Error(`${this.child.name}, in ${name}: ${failure}`));
      };
      if (this.#ended === undefined) this.child.process.send({ name, args } satisfies Command);
      else this.#hear(this.#ended);
    });
  }

  async close(): Promise<void> {
    await this.call("close");
    await this.child.stop();
  }
}
