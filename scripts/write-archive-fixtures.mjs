// Writes the archives that `packages/archive/test/format.test.ts` reads. Run it only for a new format, and never change an old set.
// Usage: pnpm build && node scripts/write-archive-fixtures.mjs packages/archive/test/fixtures/NAME
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { openArchived } from "../packages/archive/dist/index.js";
import { open } from "../packages/store/dist/index.js";

const START = Date.UTC(2026, 0, 1);
const folder = process.argv[2];
const scratch = mkdtempSync(join(tmpdir(), "cairn-fixture-"));
mkdirSync(folder, { recursive: true });
writeFileSync(join(folder, "key.txt"), `${"0123456789abcdef".repeat(4)}\n`);

for (const [name, keyFile] of [["plain"], ["encrypted", join(folder, "key.txt")]]) {
  let second = 0;
  const options = { clock: { now: () => START + 1000 * second }, onWarning() {} };
  const archive = { target: join(folder, name), keyFile, holdBytes: 0 };
  /** Each write is a second after the last, so revision N has the time START + N seconds. */
  const session = async (opening, keys) => {
    const db = await opening;
    for (const key of keys) {
      second++;
      await db.put(key, `${key} at ${second}`);
    }
    if (keys.includes("unsent")) await db.compact();
    await db.close();
  };
  const directory = join(scratch, name);
  await session(openArchived(directory, { ...options, archive }), ["a", "b"]);
  await session(open(directory, options), ["unsent", "a"]);
  await session(openArchived(directory, { ...options, archive }), ["c"]);
}
rmSync(scratch, { recursive: true });
