import { createInterface, type Interface } from "node:readline/promises";
import { report } from "../failure.js";
import { tell } from "../output/streams.js";
import { complete } from "./complete.js";
import { execute } from "./execute.js";
import { HISTORY_LINES_MAX, type LineHistory } from "./line-history.js";
import type { Session } from "./session.js";

/** Past this many pasted lines, the rest wait in the terminal. */
const TYPED_AHEAD_MAX = 1000;

/** Reads and runs lines until Ctrl-D, `.exit` or the signal. A failure is told, and the shell goes on. */
export function converse(session: Session, history: LineHistory, stop: AbortSignal): Promise<void> {
  return new Conversation(session, history).run(stop);
}

class Conversation {
  readonly #session: Session;
  readonly #history: LineHistory;
  /** With stdout in a file, the prompt still belongs on the terminal. */
  readonly #screen: NodeJS.WriteStream = process.stdout.isTTY ? process.stdout : process.stderr;
  readonly #readline: Interface;
  #typed: string[] = [];
  #closed = false;
  #running: AbortController | undefined;
  #wake: () => void = () => {};

  constructor(session: Session, history: LineHistory) {
    this.#session = session;
    this.#history = history;
    this.#readline = createInterface({
      input: process.stdin,
      output: this.#screen,
      history: history.load(),
      historySize: HISTORY_LINES_MAX,
      completer: (line) => complete(line, async () => (await session.opened()).db),
    });
    this.#readline.on("line", (line) => {
      if (this.#typed.push(line) >= TYPED_AHEAD_MAX) this.#readline.pause();
      this.#wake();
    });
    this.#readline.on("close", () => {
      this.#closed = true;
      this.#wake();
    });
    this.#readline.on("SIGINT", () => this.#interrupt());
    // Readline pauses itself for Ctrl-Z, and with nothing to wait for the process would end.
    this.#readline.on("SIGCONT", () => this.#readline.prompt(true));
    // A terminal that is gone fails its reads.
    this.#readline.on("error", () => this.#readline.close());
  }

  async run(stop: AbortSignal): Promise<void> {
    stop.addEventListener("abort", () => {
      this.#typed = [];
      this.#running?.abort();
      this.#readline.close();
    });
    try {
      while (!stop.aborted) {
        const line = await this.#nextLine();
        if (line === undefined) break;
        this.#history.add(line);
        this.#running = new AbortController();
        const failure = await execute(this.#session, line, this.#running.signal);
        this.#running = undefined;
        if (failure !== undefined) report(failure, this.#session.flags.json === true);
      }
      this.#screen.write("\n");
    } finally {
      this.#readline.close();
    }
  }

  async #nextLine(): Promise<string | undefined> {
    if (this.#typed.length === 0 && !this.#closed) {
      this.#readline.setPrompt(this.#session.prompt);
      this.#readline.prompt(true);
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    return this.#typed.shift();
  }

  /** Ctrl-C stops the command and drops what was typed after it. At the prompt it drops the line. */
  #interrupt(): void {
    const hadText = this.#readline.line !== "";
    this.#typed = [];
    if (hadText) {
      this.#readline.write(null, { ctrl: true, name: "e" });
      this.#screen.write("^C\n");
      // Readline has no call that forgets its line. Its keys for that do nothing on a dumb terminal.
      Object.assign(this.#readline, { line: "", cursor: 0, prevRows: 0, historyIndex: -1 });
    } else {
      this.#screen.write("^C\n");
    }
    if (this.#running !== undefined) {
      this.#running.abort();
      return;
    }
    if (!hadText) tell("To leave, press Ctrl-D or type .exit.");
    this.#readline.prompt();
  }
}
