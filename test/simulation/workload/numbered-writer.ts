import type { CairnError, PutOperation } from "@cairnkv/contract";
import type { Client, Line } from "./client.js";

const WINDOW = 5;

/**
 * Like the real client: it registers, sends numbered writes without awaiting each, and after any failure
 * resends all that have no answer, in order. Every one must take effect, once and in that order.
 */
export async function writeNumbered(client: Client): Promise<void> {
  const writer = new NumberedWriter(client, await register(client));
  while (!client.stopping) {
    await writer.burst(1 + client.random.below(WINDOW));
    await client.rest(120);
  }
}

async function register(client: Client): Promise<string> {
  for (;;) {
    const reply = await client.connect(client.likelyPrimary())(({ store }) => store.engine.registerClient());
    if (reply.error === undefined) return reply.value;
    await client.rest(40);
  }
}

class NumberedWriter {
  readonly #awaited = new Map<number, PutOperation>();
  /** Refused for a full or failed disk. Only such a write may be passed by a later one. */
  readonly #passable = new Set<number>();
  #last = 0;

  constructor(
    private readonly client: Client,
    private readonly name: string,
  ) {}

  async burst(count: number): Promise<void> {
    const { client } = this;
    for (let added = 0; added < count; added++) {
      const key = client.key();
      const value = client.value(key, `c.${++this.#last}`);
      this.#awaited.set(this.#last, { type: "put", key: Buffer.from(key), value, format: "bytes" });
    }
    while (this.#awaited.size > 0) {
      const line = client.connect(client.likelyPrimary());
      const replies: Promise<void>[] = [];
      for (const [number, write] of [...this.#awaited]) {
        replies.push(this.#send(line, number, write));
        if (client.random.chance(0.3)) await client.rest(15);
      }
      await Promise.all(replies);
      if (this.#awaited.size > 0) await client.rest(40);
    }
  }

  async #send(line: Line, number: number, write: PutOperation): Promise<void> {
    const { stage } = this.client;
    const request = `c.${number}`;
    const numbered = { client: this.name, number, lowestAwaited: Math.min(...this.#awaited.keys()) };
    const { error } = await line(async ({ store }, name) => {
      try {
        const { revision } = await store.engine.write(write, { sync: true, numbered });
        stage.history.acknowledged(request, revision);
        stage.moment("answer", name);
      } catch (thrown) {
        const { code, reason, message } = thrown as CairnError;
        if (reason === "expired") stage.world.fail(`Equal state: ${name} has forgotten a client.`);
        if (code === "DISK_FULL" || code === "IO_FAILED") this.#passable.add(number);
        if (!message.includes("a later one from the same client")) throw thrown;
        if (!this.#passable.has(number)) stage.world.fail(`Order of writes: ${request} was passed over.`);
        stage.history.refused(request, code);
      }
    });
    if (error === undefined) this.#awaited.delete(number);
  }
}
