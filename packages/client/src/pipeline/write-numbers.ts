import type { Call } from "./call.js";

/** Half of the outcomes that a server remembers for one client. */
const SPAN_MAX = 8192;
/** After this long with no write the server may have forgotten the name, and a new one is cheap. */
const NAME_IDLE_MS = 10 * 60_000;

/** The automatic ids: the name that the server gave this client, and a number for each write. */
export class WriteNumbers {
  name: string | undefined;
  readonly #awaited = new Set<number>();
  #next = 1;
  #lowest = 1;
  #usedAt = 0;

  get lowestAwaited(): number {
    while (this.#lowest < this.#next && !this.#awaited.has(this.#lowest)) this.#lowest++;
    return this.#lowest;
  }

  /** Starts again under a new name, or with none. */
  rename(name: string | undefined): void {
    this.name = name;
    this.#awaited.clear();
    this.#next = 1;
    this.#lowest = 1;
    this.noteUse();
  }

  noteUse(): void {
    this.#usedAt = Date.now();
  }

  dropStaleName(): void {
    if (this.name === undefined || this.#awaited.size > 0) return;
    if (Date.now() - this.#usedAt > NAME_IDLE_MS) this.rename(undefined);
  }

  /** Gives a write its number, unless it has one. Returns false if it must wait for a name or for room. */
  assign(call: Call): boolean {
    const { write } = call.request;
    if (this.name === undefined || write === undefined) return false;
    if (call.client === this.name) return true;
    if (this.#next - this.#lowest >= SPAN_MAX && this.#next - this.lowestAwaited >= SPAN_MAX) return false;
    call.client = this.name;
    write.number = this.#next++;
    this.#awaited.add(write.number);
    return true;
  }

  finish({ client, request }: Call): void {
    if (client === this.name && request.write !== undefined) this.#awaited.delete(request.write.number);
  }
}
