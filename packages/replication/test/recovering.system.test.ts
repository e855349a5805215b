import { expect, test } from "vitest";
import { Voters } from "./support/voters.js";

test("a voter takes any amount that its new primary does not yet know to be committed", async () => {
  const cluster = new Voters(["a", "b", "c"], { compression: false });
  const [a, b, c] = await cluster.found();
  await c.stop();
  for (let count = 0; count < 9; count++) await a.write(Buffer.alloc(8 * 1024 * 1024, count));
  // It has saved no commit mark since the term began.
  const disk = b.disk.rebooted();
  await a.stop();
  await b.stop();
  const back = [await cluster.member("b", { disk }), await cluster.member("c", { disk: c.disk })];
  await cluster.converged(...back);
  expect(back[1].machine.items).toEqual(a.machine.items);
});
