import { CairnError } from "@cairnkv/contract";
import { toCairnError } from "../errors.js";
import type { Parts } from "../parts.js";
import { sameSettings } from "../storage/manifest.js";
import { logNotes } from "../write/housekeeping.js";
import type { Peers } from "./peers.js";
import { Reign } from "./reign.js";

/**
 * Brings the store in line with its role, in this turn. Resolves once a new primary has logged its settings,
 * and rejects only if it could not change them.
 */
export async function takeRole(parts: Parts, peers: Peers): Promise<void> {
  const { owner, role, reign } = peers;
  if (owner === undefined) return;
  if (role === "following") {
    if (reign !== undefined) stepDown(parts, peers, reign);
    return;
  }
  peers.reign ??= new Reign(owner);
  parts.pipeline.hold(role === "handingOver");
  if (reign === undefined && parts.reads.isOpen) await beginReign(parts, peers);
}

/** For a role change that nobody awaits. The next one tries again. */
export function warnOfSettings({ config, reads }: Parts, cause: unknown): void {
  const error = toCairnError(cause, "log the settings");
  if (reads.isOpen && error.reason !== "deposed")
    config.warn(`The settings could not be changed. ${error.message}`, error);
}

async function beginReign({ storage, pipeline, expiry, time }: Parts, { wanted }: Peers): Promise<void> {
  time.lead(storage.time);
  const settings = wanted.over(storage.settings);
  const changed = !sameSettings(settings, storage.settings);
  // Also unchanged: a new database's are only in its manifest, which a replica that follows the log never sees.
  const logged = logNotes(pipeline, [{ kind: "settings", settings }]);
  expiry.start();
  await logged.catch((error: unknown) => (changed ? Promise.reject(error) : undefined));
}

function stepDown({ pipeline, expiry, transactions, time }: Parts, peers: Peers, reign: Reign): void {
  peers.reign = undefined;
  const refusal = peers.refusal();
  // The owner's words say where the primary is, if it knows.
  const message = refusal?.code === "NOT_PRIMARY" ? refusal.message : "This node is no longer the primary.";
  const error = new CairnError("NOT_PRIMARY", message, {
    reason: "deposed",
    primaryAddress: refusal?.primaryAddress,
  });
  reign.end(error);
  time.follow();
  expiry.pause();
  transactions.lose();
  pipeline.depose(error);
}
