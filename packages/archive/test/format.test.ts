/** Archives that earlier code wrote, with `scripts/write-archive-fixtures.mjs`. Every later release must read them and go on with them. */
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { listArchive, verifyArchive } from "@cairnkv/archive";
import { crc32 } from "@cairnkv/wal";
import { expect, test } from "vitest";
import { archived, contentsAt, newPath, restored } from "./support.js";

const FIXTURE = fileURLToPath(new URL("fixtures/format-1", import.meta.url));
const at = (second) => Date.UTC(2026, 0, 1, 0, 0, second);

function copyOf(name) {
  const target = newPath("archive");
  cpSync(join(FIXTURE, name), target, { recursive: true });
  return { target, keyFile: name === "encrypted" ? join(FIXTURE, "key.txt") : undefined };
}

test.each(["plain", "encrypted"])(
  "the %s archive of format 1 restores, and takes a new timeline",
  async (name) => {
    const location = copyOf(name);
    expect((await listArchive(location)).flatMap(({ ranges }) => ranges)).toEqual([
      { fromRevision: 0, fromTime: at(0), toRevision: 2, toTime: at(2), endsAt: "gap" },
      { fromRevision: 4, fromTime: at(4), toRevision: 5, toTime: at(5), endsAt: "latest" },
    ]);
    expect((await verifyArchive(location)).damage).toEqual([]);
    expect(await contentsAt(location, { at: at(1) })).toEqual({ a: "a at 1" });
    const { db, directory } = await restored(location);
    expect((await db.history("a")).map(({ value }) => String(value)).sort()).toEqual(["a at 1", "a at 4"]);
    await db.close();
    const next = (await archived(location, { directory })).db;
    await next.put("d", "new").finally(() => next.close());
    expect(await contentsAt(location)).toEqual({
      a: "a at 4",
      b: "b at 2",
      c: "c at 5",
      unsent: "unsent at 3",
      d: "new",
    });
  },
);

test("an archive of a newer format is refused", async () => {
  const location = copyOf("plain");
  const path = join(location.target, "CAIRN-ARCHIVE");
  const bytes = readFileSync(path);
  bytes[8] = 2;
  bytes.writeUInt32LE((crc32(bytes, 0, 10) ^ crc32(Buffer.from("CAIRN-ARCHIVE"), 0, 13)) >>> 0, 10);
  writeFileSync(path, bytes);
  await expect(contentsAt(location)).rejects.toMatchObject({ code: "UNSUPPORTED_FORMAT" });
  await expect(archived(location)).rejects.toMatchObject({ code: "UNSUPPORTED_FORMAT" });
});
