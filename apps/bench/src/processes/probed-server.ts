import { once } from "node:events";
import { familyOf } from "../rows.js";
import type { Child } from "./child.js";
import type { Launcher } from "./launcher.js";
import { request } from "./servers.js";

interface Addresses {
  address: string;
  http: string;
}

/** A `cairn serve` with `stall-probe.ts` in it, and the parent's end of that. */
export class ProbedServer {
  readonly child: Child;
  readonly #addresses: Addresses;

  private constructor(child: Child, addresses: Addresses) {
    this.child = child;
    this.#addresses = addresses;
  }

  static async launch(
    launcher: Launcher,
    contender: string,
    directory: string,
    flags: string[],
  ): Promise<ProbedServer> {
    const [address, http] = [await launcher.address(), await launcher.address()];
    const args = ["serve", directory, "--grpc", address, "--http", http, "--log-level", "error", ...flags];
    // Beside `main.js` in the build.
    const preload = new URL("stall-probe.js", import.meta.url);
    const options = { ours: familyOf(contender) === "cairn", messages: true, preload };
    const child = launcher.node(
      `server-${contender.replace("/", "-")}`,
      launcher.buildOf(contender).command,
      args,
      options,
    );
    return new ProbedServer(child, { address, http });
  }

  async ready(): Promise<Addresses> {
    await this.child.until("it was ready", () => request(this.#addresses.http, "/readyz"));
    return this.#addresses;
  }

  /** The function that it resolves with ends the watch, and gives the longest stall in milliseconds. */
  async watchStalls(): Promise<() => Promise<number>> {
    await this.#ask();
    return async () => Number(await this.#ask());
  }

  async #ask(): Promise<unknown> {
    const answered = once(this.child.process, "message");
    this.child.process.send("next");
    const ended = this.child.ended.then((outcome) =>
      Promise.reject(this.child.failure(`ended (${outcome})`)),
    );
    return (await Promise.race([answered, ended]))[0];
  }
}
