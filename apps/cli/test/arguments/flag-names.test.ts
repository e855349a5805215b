import { CairnError } from "@cairnkv/contract";
import { openMemory } from "@cairnkv/store";
import { expect, it } from "vitest";
import { withoutRequestIds } from "../../src/arguments/flag-names.js";
import { asFailure } from "../../src/failure.js";

it("names the flag in a library's message, and leaves the user's own text alone", async () => {
  const db = await openMemory();
  const conflict = await db.put('a "b" ifVersion', "", { ifVersion: 3 }).catch(asFailure);
  const gone = await db.watch({ afterRevision: 99 }).next().catch(asFailure);
  await db.close();
  expect(conflict.message).toMatch(/"a \\"b\\" ifVersion".* --if-version was 3/);
  expect(gone.message).toMatch(/Start again with --initial\.$/);
});

it("gives no advice on --request-id where there is no such flag", () => {
  const unknown = new CairnError(
    "OUTCOME_UNKNOWN",
    "Lost. Repeat it with the same requestId, or read to find out.",
  );
  expect(withoutRequestIds(asFailure(unknown).message)).toBe("Lost. Read to find out.");
});
