import { asFailure, Failure, usage } from "../failure.js";
import { conclude } from "../output/streams.js";
import { counted } from "../output/words.js";
import type { Call, Verb } from "./verb.js";

export const TRANSACTION_VERBS: readonly Verb[] = [
  {
    name: "BEGIN",
    forms: [
      ["BEGIN [TRANSACTION]", "Start a transaction"],
      ["BEGIN READONLY", "Start one that only reads, from one snapshot"],
    ],
    operands: { min: 0, max: 1 },
    offers: (before) => ({ keywords: before.length === 0 ? ["READONLY", "TRANSACTION"] : [] }),
    run: begin,
  },
  {
    name: "COMMIT",
    forms: [["COMMIT", "Make the transaction's writes, all or none"]],
    operands: { min: 0, max: 0 },
    run: commit,
  },
  {
    name: "ROLLBACK",
    forms: [["ROLLBACK", "Drop them"]],
    operands: { min: 0, max: 0 },
    run: rollback,
  },
];

async function begin({ session, operands, signal }: Call): Promise<void> {
  const mode = operands.at(0)?.text.toUpperCase() ?? "TRANSACTION";
  if (mode !== "TRANSACTION" && mode !== "READONLY") {
    throw usage("Write BEGIN, BEGIN TRANSACTION or BEGIN READONLY.");
  }
  if (session.transaction !== undefined) {
    throw usage("A transaction is already open. End it with COMMIT or ROLLBACK.");
  }
  const readOnly = mode === "READONLY";
  const { db } = await session.opened();
  // The signal is not the transaction's: Ctrl-C in a later command must leave it open.
  signal.throwIfAborted();
  session.transaction = { handle: await db.begin({ readOnly }), readOnly, writes: 0 };
  const kind = readOnly ? "read-only" : "read-write";
  await conclude(session.flags, { transaction: kind }, `Started a ${kind} transaction.`);
}

async function commit({ session, signal }: Call): Promise<void> {
  const { handle, writes } = session.takeTransaction();
  const result = await handle.commit({ signal }).catch(async (error: unknown) => {
    await handle.rollback().catch(() => {});
    const { message, code, exitCode, details } = asFailure(error);
    if (code === "OUTCOME_UNKNOWN") throw error;
    throw new Failure(
      `${message} The transaction is over, and nothing was written.`,
      code,
      exitCode,
      details,
    );
  });
  await conclude(session.flags, { committed: writes, ...result }, `Committed ${counted(writes, "write")}.`);
}

async function rollback({ session, signal }: Call): Promise<void> {
  const { handle, writes } = session.takeTransaction();
  await handle.rollback({ signal });
  await conclude(session.flags, { rolledBack: writes }, `Rolled back ${counted(writes, "write")}.`);
}
