import {
  CairnError,
  type ReadContext,
  type ReadSource,
  type ScanPage,
  type ScanRequest,
  type ScanSource,
} from "@cairnkv/contract";
import type { Spread } from "./spread.js";

/** A scan that may change its node until it has its first page. After that it has a state to keep to. */
export class SpreadScan implements ScanSource {
  readonly #source: ReadSource;
  readonly #opened: Promise<ScanSource>;
  readonly #tries: ScanSource[] = [];
  #closed = false;

  constructor(source: ReadSource, spread: Spread, request: ScanRequest, context: ReadContext) {
    this.#source = source;
    this.#opened = spread.run(context, async (node, settings) => {
      this.#assertOpen();
      const scan = node.scan(request, settings);
      this.#tries.push(scan);
      // Closing it is no fault of the node's.
      await scan.opened().finally(() => this.#assertOpen());
      return scan;
    });
    // A failure reaches whoever reads the scan, if anyone does.
    this.#opened.catch(() => {});
  }

  async next(): Promise<ScanPage> {
    return (await this.#opened).next().catch(this.#explain);
  }

  async count(): Promise<number> {
    return (await this.#opened).count().catch(this.#explain);
  }

  close(): void {
    this.#closed = true;
    for (const scan of this.#tries) scan.close();
  }

  /** The pipeline to a replica is also closed when the client forgets that node. */
  readonly #explain = (error: unknown): never => {
    this.#source.assertOpen();
    if (this.#closed || !(error instanceof CairnError) || error.code !== "CLOSED") throw error;
    throw new CairnError("UNAVAILABLE", "The scan's replica has left. Start a new scan.", { reason: "lost" });
  };

  #assertOpen(): void {
    if (this.#closed) throw new CairnError("CANCELLED", "The scan is closed.");
  }
}
