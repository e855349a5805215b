import { setTimeout as pause } from "node:timers/promises";
import { newToken } from "@cairnkv/store";
import { finishesWithin } from "../network/time-limit.js";
import type { Node } from "../node/node.js";

const RETRY_MS = 100;
const FIRST_TRY_MS = 2000;

/**
 * Makes the database's first admin token, if it has never had one. Every node keeps trying until it sees
 * one, but only a primary can write, and the log lets one attempt win. Resolves after the first try.
 */
export async function offerFirstToken({ store, settings, logger, stopping }: Node): Promise<void> {
  const { auth, onFirstToken } = settings;
  if (!auth || onFirstToken === undefined) return;
  const { tokens } = store.engine;
  // The same text for every try: one whose outcome was lost with the primary's role may still have won.
  const token = newToken();

  const attempt = async (): Promise<"won" | "lost" | "undecided"> => {
    try {
      if (!tokens.hadAdmin) await tokens.createFirst(token);
      return tokens.verify(token) === undefined ? "lost" : "won";
    } catch {
      // It is not the primary, or cannot write at present, which `/readyz` reports.
      return "undecided";
    }
  };
  const keepTrying = async (first: ReturnType<typeof attempt>): Promise<void> => {
    let result = await first;
    while (result === "undecided" && !stopping.aborted) {
      await pause(RETRY_MS, undefined, { ref: false });
      result = await attempt();
    }
    if (result !== "won") return;
    onFirstToken(token);
    logger.info({ created: tokens.verify(token)?.name }, "Made the first admin token");
  };

  const first = attempt();
  keepTrying(first).catch((err: unknown) =>
    logger.error({ err }, "Could not hand over the first admin token"),
  );
  await finishesWithin(first, FIRST_TRY_MS);
}
