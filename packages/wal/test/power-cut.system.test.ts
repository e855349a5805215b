import { expect, test } from "vitest";
import { MemoryDisk } from "../src/index.js";
import { FakeClock, open, SEED } from "./support/logs.js";
import { expectDiskFault, Model } from "./support/model.js";

const segmentBytes = 9000;

async function workload(disk, model) {
  const clock = new FakeClock();
  const wal = await open(disk, { clock, segmentBytes });
  await model.adopt(wal);
  await model.append(wal, [10]);
  await model.append(wal, [3000, 3000, 3000, 50, 5000]);
  await model.append(wal, [2000, 20], false);
  await model.append(wal, [30], false);
  await clock.advance(100);
  await clock.advance(1000);
  await model.nextTerm(wal);
  await model.settle(wal.roll());
  await model.append(wal, [100, 100, 5000]);
  await model.append(wal, [100]);
  await model.append(wal, [100]);
  await model.truncateAfter(wal, 10);
  await model.append(wal, [9000, 9000, 60]);
  await model.truncateAfter(wal, 7);
  await model.append(wal, [9000, 9000, 70]);
  await model.dropBefore(wal, 10);
  await model.append(wal, [9000, 80], false);
  await model.settle(wal.close());
}

async function* interruptions() {
  const whole = new MemoryDisk();
  await workload(whole, new Model());
  expect(whole.steps).toBeGreaterThan(100);
  for (let step = 0; step <= whole.steps; step++) {
    const disk = new MemoryDisk({ seed: SEED, losePowerAfter: step });
    const model = new Model();
    await workload(disk, model).catch(expectDiskFault);
    yield { disk, model, where: `SEED=${SEED}, step ${step}` };
  }
}

/** The log opens with all it promised, that much lasts, and it takes more. */
async function expectSound(disk, promised, where) {
  try {
    const model = promised.copy();
    const wal = await open(disk, { segmentBytes });
    await model.adopt(wal);
    await model.adopt(await open(disk.rebooted({ keepUnsynced: "none" })));
    await model.append(wal, [40]);
    await model.adopt(await open(disk.rebooted()));
  } catch (cause) {
    throw new Error(`${where}: ${cause.message}`, { cause });
  }
}

test("a power cut at every step loses nothing that was acknowledged", async () => {
  for await (const { disk, model, where } of interruptions()) {
    for (const keepUnsynced of ["none", "all"])
      await expectSound(disk.rebooted({ keepUnsynced }), model, where);
    for (let seed = SEED; seed < SEED + 8; seed++) await expectSound(disk.rebooted({ seed }), model, where);
  }
});

test("nor does kill -9 at every step, with a power cut after the reopen", async () => {
  for await (const { disk, model, where } of interruptions()) await expectSound(disk.killed(), model, where);
});

test.each(["rebooted", "killed"])(
  "nor a power cut at every step of recovery on a %s disk",
  async (restart) => {
    for await (const { disk, model, where } of interruptions()) {
      for (let step = 0, finished = false; !finished; step++) {
        const recovering = disk[restart]({ losePowerAfter: step });
        finished = await open(recovering).catch(expectDiskFault);
        await expectSound(recovering.rebooted(), model, `${where}, recovery step ${step}`);
      }
    }
  },
);
