import { expect, test } from "vitest";
import { MemoryDisk } from "../src/index.js";
import { FakeClock, open, SEED, seededRandom, systemError } from "./support/logs.js";
import { expectDiskFault, Model } from "./support/model.js";

const HISTORIES = Number(process.env.HISTORIES ?? 40);

async function runHistory(seed) {
  const random = seededRandom(seed);
  const pick = (choices) => choices[random(choices.length)];
  const model = new Model();
  const segmentBytes = pick([200, 1024, 20_000, 200_000]);
  const sizes = () => Array.from({ length: 1 + random(6) }, () => random(pick([20, 300, 6000])));
  let disk = new MemoryDisk({ seed });

  for (let life = 0; life < 12; life++) {
    const clock = new FakeClock();
    const current = disk;
    let failAt = Number.POSITIVE_INFINITY;
    // Operations take uneven times, so that those in flight together finish in any order.
    disk.intercept = async (operation) => {
      if (random(8) === 0) await new Promise(setImmediate);
      if (!["read", "close"].includes(operation) && --failAt === 0) throw systemError("EIO");
    };
    const wal = await open(disk, { clock, segmentBytes }).catch(expectDiskFault);
    const within = (extra) => wal.firstSequence - 1 + random(wal.lastSequence - wal.firstSequence + extra);
    const actions = [
      () => model.append(wal, sizes()),
      () => model.append(wal, sizes()),
      () => model.append(wal, sizes(), false),
      () => together(model.append(wal, sizes()), model.nextTerm(wal), model.dropBefore(wal, within(2))),
      () => together(model.append(wal, sizes(), false), wal.roll(), model.compare(wal)),
      () => model.settle(wal.sync()),
      () => model.settle(wal.roll()),
      () => model.truncateAfter(wal, within(2)),
      () => clock.advance(pick([60, 300])),
      () => model.compare(wal),
      () => {
        current.capacityBytes = pick([current.usedBytes + random(3000), Infinity]);
      },
      () => {
        const fault = random(5);
        if (fault === 0) current.failNextSync();
        if (fault === 1) failAt = 1 + random(20);
      },
    ];
    if (wal) {
      await model.adopt(wal);
      for (let count = 0, alive = true; count < 25 && alive; count++) {
        try {
          await pick(actions)();
        } catch (error) {
          expectDiskFault(error);
          alive = error.code === "DISK_FULL";
        }
      }
      if (random(3) === 0) await wal.close().catch(expectDiskFault);
    }
    const options = { losePowerAfter: pick([random(8), random(150), Infinity]), capacityBytes: Infinity };
    disk.losePower();
    disk = random(2) === 0 ? disk.killed(options) : disk.rebooted(options);
  }
  await model.adopt(await open(disk.rebooted()));
  return model.count;
}

async function together(...operations) {
  const errors = (await Promise.allSettled(operations)).map((result) => result.reason).filter(Boolean);
  errors.forEach(expectDiskFault);
  if (errors.length > 0) throw errors.find((error) => error.code !== "DISK_FULL") ?? errors[0];
}

test("random histories with full disks, failed syncs, kills and power cuts match the model", async () => {
  let writes = 0;
  for (let seed = SEED; seed < SEED + HISTORIES; seed++) {
    writes += await runHistory(seed).catch((cause) => {
      throw new Error(`SEED=${seed}: ${cause.message}`, { cause });
    });
  }
  expect(writes).toBeGreaterThan(HISTORIES * 20);
});
