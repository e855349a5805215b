import { expect, test } from "vitest";
import { eventually, PATIENT, TestCluster } from "../../../../test/cluster/support.js";
import { bearer, doorsOf, outcomeOf } from "./support.js";

test("a new cluster makes one first token, which outlives its primary, as a revocation does", async () => {
  const { members } = await TestCluster.plan();
  const made = [];
  for (const member of members) {
    Object.assign(member.options, { auth: true, onFirstToken: (token) => made.push({ member, token }) });
  }
  await Promise.all(members.map((member) => member.start()));
  await eventually(async () => {
    expect(made).toHaveLength(1);
    for (const { url } of members) expect((await fetch(`${url}/readyz`)).status).toBe(200);
  });
  const [{ member: maker, token }] = made;
  const { tokens } = maker.store.engine;
  const gone = await tokens.create({ role: "write" });
  await tokens.revoke(gone.id);
  const db = await doorsOf(maker.server, token).connect(PATIENT);
  await db.put("k", "1");

  await maker.stop();
  expect((await db.put("k", "2")).version).toBe(2);
  await maker.start();
  for (const { server, url } of members) {
    await eventually(async () => {
      expect((await fetch(`${url}/key/k`, { headers: bearer(token) })).status).toBe(200);
      expect(await outcomeOf(doorsOf(server, gone.token).connect())).toBe("UNAUTHENTICATED");
    });
  }
  expect(made).toHaveLength(1);
});
