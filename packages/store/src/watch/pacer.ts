import { Serial } from "../serial.js";
import { nextTurn } from "../time.js";

const TURN_BYTES_MAX = 16 * 1024 * 1024;

/**
 * Spreads large pages over turns of the event loop. Each watcher copies what it is given, so thousands
 * woken by one large write would fill the memory before any reader could send or refuse its copy.
 */
export class Pacer {
  readonly #steps = new Serial();
  #bytes = 0;

  run<Page>(fetch: () => Page | Promise<Page>, bytesOf: (page: Page) => number): Promise<Page> {
    return this.#steps.run(async () => {
      if (this.#bytes >= TURN_BYTES_MAX) {
        this.#bytes = 0;
        await nextTurn();
      }
      const page = await fetch();
      this.#bytes += bytesOf(page);
      return page;
    });
  }
}
