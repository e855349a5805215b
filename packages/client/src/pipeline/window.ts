import type { Connection } from "../transport/connection.js";
import type { Call } from "./call.js";

const MIB = 1024 * 1024;
/** Half of what makes a server stop reading, so that pulls and releases always get through. */
const CALLS_MAX = 8192;
const BYTES_MAX = 32 * MIB;
/** Calls that time out leave the window but not the socket's buffer, so that has a bound of its own. */
const UNSENT_BYTES_MAX = 4 * MIB;

/** Counts what is in flight, and says what else may be. */
export class Window {
  writes = 0;
  #calls = 0;
  #bytes = 0;
  #holdingWrites = 0;

  /** Whether the node owes an answer that waits for nobody else. */
  get owed(): boolean {
    return this.#calls > 0;
  }

  admits(call: Call, connection: Connection): boolean {
    if (connection.unsentBytes >= UNSENT_BYTES_MAX) return false;
    if (call.unordered || call.kind === "notice") return true;
    if (this.#holdingWrites > 0 && call.writes) return false;
    return this.#calls < CALLS_MAX && this.#bytes < BYTES_MAX;
  }

  enter(call: Call, connection: Connection): void {
    call.request.lane = call.bulky ? connection.lanes.take() : 0;
    this.#count(call, 1);
  }

  leave(call: Call, connection: Connection | undefined): void {
    if (call.request.lane !== 0) connection?.lanes.giveBack(call.request.lane);
    this.#count(call, -1);
  }

  #count(call: Call, step: 1 | -1): void {
    if (call.holdsWrites) this.#holdingWrites += step;
    if (call.waitsForOthers) return;
    if (call.kind === "write") this.writes += step;
    this.#calls += step;
    this.#bytes += step * call.bytes;
  }
}
