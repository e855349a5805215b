import { open } from "@cairnkv/store";
import { expect, it } from "vitest";
import { cairn, freshPath, jsonLines } from "./processes.js";

const OPTIONS = { keys: "tuple", values: "rich" } as const;
const ROWS = [
  { key: ["ada"], value: "text" },
  { key: ["ada", 42], value: { cents: 9007199254740993n, at: new Date(0), tags: new Set(["\u2028"]) } },
  {
    key: ["ada\0", Buffer.of(0xff)],
    value: new Map([[Number.NaN, { $cairn: Uint8Array.of(1), none: undefined }]]),
  },
  { key: [-(2n ** 70n), new Date(5), true, null], value: -0 },
];

async function filled() {
  const directory = freshPath();
  const db = await open(directory);
  await db.collection("order:", OPTIONS).batch(ROWS.map((row) => ({ type: "put", ...row })));
  await db.close();
  return directory;
}

async function contents(directory) {
  const db = await open(directory);
  const raw = await db.scan().toArray();
  const typed = await db.collection("order:", OPTIONS).scan().toArray();
  await db.close();
  return {
    stored: raw.map(({ key, value, format }) => ({ key, value, format })),
    rows: typed.map(({ key, value }) => ({ key, value })),
  };
}

it.concurrent("exports and imports tuple keys and rich values exactly", async () => {
  const [source, copy] = [await filled(), freshPath()];
  const exported = await cairn(["export", "--db", source]);
  expect(await cairn(["import", "-", "--db", copy], { input: exported.bytes })).toMatchObject({ code: 0 });
  expect(await contents(copy)).toStrictEqual({ stored: (await contents(source)).stored, rows: ROWS });
});

it.concurrent("shows a tuple key as its parts, and takes it so", async () => {
  const db = ["--db", await filled(), "--key-encoding", "tuple"];
  const { stdout } = await cairn(["get", 'order:["ada", 42]', "--json", ...db]);
  expect(jsonLines(stdout)).toMatchObject([{ keyPrefix: "order:", keyParts: ["ada", 42] }]);
  expect(await cairn(["delete", "--prefix", "[]", ...db])).toMatchObject({ code: 2 });
  expect(await cairn(["delete", "--prefix", 'order:["ada"]', ...db])).toMatchObject({
    stderr: "Deleted 2 keys.\n",
  });
  expect((await cairn(["scan", "--keys-only", ...db])).stdout.split("\n")).toEqual([
    'order:\\["ada\\u0000", 0xff]',
    "order:\\[-1180591620717411303424n, 1970-01-01T00:00:00.005Z, true, null]",
    "",
  ]);
});
