/**
 * The end of some runs: all voters but one are lost, the survivor is promoted by force, and the others come back.
 * That may lose acknowledged writes, so it has checks of its own. It loses only writes that the survivor lacked,
 * the others keep those as orphans, and every node ends with the survivor's data.
 */
import type { Host } from "../cluster/host.js";
import { expectSoon } from "../progress.js";
import type { Clients } from "../workload/clients.js";
import { expectIndexes, stirIndexes } from "../workload/indexes.js";
import { FAULTS } from "./faults.js";

const PREFIX = "late";
const WRITES = 8;

export async function forcePromotion(clients: Clients): Promise<void> {
  const { cluster, stage, random } = clients;
  const { world, consensus } = stage;
  const survivor = random.pick(cluster.voters);
  const others = cluster.members.filter((host) => host !== survivor);

  /** The revision of each key whose write was acknowledged. */
  const written = new Map<string, number>();
  const cutOffAt = random.below(WRITES);
  let reconnect: (() => void) | undefined;
  for (let count = 0; count < WRITES; count++) {
    if (count === cutOffAt) reconnect = FAULTS.isolation(survivor, cluster);
    stirIndexes(clients);
    const reply = await clients.on(clients.likelyPrimary(), (db) => db.put(PREFIX + count, ""));
    if (reply.error === undefined) written.set(PREFIX + count, reply.value.revision);
  }
  await world.sleep(0);
  for (const host of others) host.halt("power cut");
  reconnect?.();
  const log = consensus.logs.get(survivor.nodeId ?? "");
  const held =
    consensus.committed.findLast((entry) => log?.at(entry.sequence)?.term === entry.term)?.sequence ?? 0;
  stage.forked = true;

  await promote(clients, survivor);
  let revision = 0;
  await expectSoon(cluster, "the promoted node takes a write", async () => {
    const reply = await clients.on(survivor, (db) => db.put(`${PREFIX}r`, ""));
    if (reply.error === undefined) revision = reply.value.revision;
    return revision > 0;
  });
  if (revision <= consensus.committed.length) world.fail(`A new timeline: ${revision} is issued twice.`);

  const kept = await lateKeys(clients, survivor);
  const lost = [...written].filter(([key, at]) => !kept?.includes(`${key}@${at}`));
  for (const [key, at] of lost) {
    if (at <= held) world.fail(`A new timeline: ${survivor.name} held ${key} at ${at}, and has lost it.`);
  }

  for (const host of others) world.after(random.spread(1, 500), () => host.start());
  for (const host of others) {
    const isLevel = async (): Promise<boolean> => String(await lateKeys(clients, host)) === String(kept);
    await expectSoon(cluster, `${host.name} has the promoted node's data`, isLevel);
  }
  const orphans = others.flatMap(orphansOf);
  for (const [key, at] of lost) {
    const { term } = consensus.committed[at - 1];
    const isKept = orphans.some((line) =>
      line.kind === "snapshot" ? line.sequence >= at : line.sequence === at && line.term === term,
    );
    if (!isKept) world.fail(`A new timeline: no node has kept ${key} as an orphan.`);
  }
  await expectIndexes(clients);
  world.count("forced promotions");
  if (lost.length > 0) world.count("promotions that lost writes");
}

function orphansOf({ disk }: Host): { sequence: number; term?: number; kind: string }[] {
  return disk
    .paths()
    .filter((path) => /\/orphans\/.*\.jsonl$/.test(path))
    .flatMap((path) => Buffer.from(disk.readFile(path)).toString().trimEnd().split("\n"))
    .map((line) => JSON.parse(line));
}

/** The power may fail in the middle, and the operator then tries again. */
async function promote({ cluster, stage, random }: Clients, survivor: Host): Promise<void> {
  const { world } = stage;
  let cutsPower = random.chance(0.4);
  let asked: unknown;
  await expectSoon(cluster, `${survivor.name} is promoted`, () => {
    const { node, process } = survivor;
    if (node?.raft.leading && node.raft.soleVoter) return true;
    if (node === undefined || node === asked || node.mode === "primary") return false;
    asked = node;
    process?.after(0, () =>
      node.promote().catch((error: Error) => {
        world.trace?.(`${survivor.name} tells the operator: ${error.message}`);
        asked = undefined;
      }),
    );
    if (cutsPower) {
      world.after(random.spread(1, 150), () => {
        survivor.halt("power cut");
        survivor.start();
      });
    }
    cutsPower = false;
    return false;
  });
  await world.sleep(200);
}

async function lateKeys(clients: Clients, host: Host): Promise<string[] | undefined> {
  let keys: string[] | undefined;
  await expectSoon(clients.cluster, `${host.name} answers a scan`, async () => {
    const reply = await clients.attempt(async () =>
      host.node?.store.scan({ prefix: PREFIX, consistency: "eventual" }).toArray(),
    );
    if (reply.error === undefined) keys = reply.value?.map(({ key, revision }) => `${key}@${revision}`);
    return keys !== undefined;
  });
  return keys;
}
