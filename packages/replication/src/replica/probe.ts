import { codeOf, quote, ReplicationError } from "../errors.js";
import { heartbeatOf, type LocalNode } from "../node.js";
import type { Connection } from "../transport.js";
import { until, within } from "../waiting.js";

/** A slow answer must not pass for none, since the price is two primaries. */
const PROBE_MS_MIN = 2000;
/** Nothing is at the address, or nothing that replicates. Any other error is an answer. */
const ABSENT_CODES: readonly unknown[] = ["UNAVAILABLE", "INVALID_ARGUMENT"];

/** Rejects with `CONFLICT` unless the old primary is out of reach, or is a primary no more. */
export async function checkPrimaryIsGone(node: LocalNode, signal: AbortSignal): Promise<void> {
  const { transport, primaryAddress, clock, heartbeatTimeoutMs } = node.settings;
  let connection: Connection | undefined;
  let cause: unknown;
  try {
    connection = transport.dial(primaryAddress);
    const answer = until(connection.heartbeat(heartbeatOf(node, "probe", ""), signal), signal);
    const { mode } = await within(answer, clock, Math.max(heartbeatTimeoutMs, PROBE_MS_MIN), "No answer");
    if (mode === "replica") return;
  } catch (error) {
    signal.throwIfAborted();
    if (ABSENT_CODES.includes(codeOf(error))) return;
    cause = error;
  } finally {
    connection?.close();
  }
  const message = `The primary at ${quote(primaryAddress)} still answers. Stop it before promoting this replica.`;
  throw new ReplicationError("CONFLICT", message, cause === undefined ? undefined : { cause });
}
