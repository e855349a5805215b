import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { exampleIn, ROOT } from "../members.js";
import { freeAddresses, withCounters } from "./counter-example.js";

const NAMES = ["a", "b", "c"];

test("the README's counter stays exact through kill -9 of each process, of all three, and a wipe", async () => {
  const code = (await freeAddresses())(exampleIn(join(ROOT, "packages/replication")).code);
  await withCounters(code, async (start) => {
    const members = NAMES.map(start);
    const totals = await Promise.all(members.map((member) => member.add(1)));

    // The first member founds the cluster, and so leads. Each dies while the other two have commands in flight.
    for (const [index, victim] of members.entries()) {
      const killAt = totals.length + 20;
      let killed: Promise<void> | undefined;
      const count = async (member) => {
        for (let sent = 0; sent < 40; sent++) {
          if (totals.push(await member.add(1)) === killAt) killed = victim.kill();
        }
      };
      await Promise.all(members.filter((member) => member !== victim).map(count));
      await killed;
      members[index] = start(NAMES[index]);
      totals.push(await members[index].add(1));
    }
    const total = 3 + 3 * 81;
    expect(totals.sort((a, b) => a - b)).toEqual(Array.from({ length: total }, (_, index) => index + 1));

    await Promise.all(members.map((member) => member.kill()));
    rmSync(members[0].directory, { recursive: true });
    expect(await Promise.all(NAMES.map((name) => start(name).add(0)))).toEqual([total, total, total]);
  });
});
