/** What an index should hold, worked out from plain values with no code of the engine's. */
import { expect } from "vitest";

export const SHAPES = {
  name: { on: ["name"], unique: true, ignoreCase: true },
  rank: { on: ["group", "deep.rank"] },
  tags: { on: ["group", "tags[]"] },
  aliases: { on: ["aliases[]"], unique: true },
};

const rankOf = (value) =>
  value === null
    ? 0
    : ["boolean", "number", "date", "string"].indexOf(value instanceof Date ? "date" : typeof value) + 1;

export function compareLists(a, b) {
  for (let at = 0; at < Math.min(a.length, b.length); at++) {
    const order = rankOf(a[at]) - rankOf(b[at]) || (a[at] < b[at] ? -1 : a[at] > b[at] ? 1 : 0);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

/** `entries` are pairs of a key and a value. Gives `[...values, key]` for each entry of the index, in order. */
export function recompute({ on, ignoreCase }, entries) {
  const rows = [...entries].flatMap(([key, value]) => {
    let lists = [[]];
    for (const path of on) {
      const found = path
        .replace("[]", "")
        .split(".")
        .reduce((object, step) => object?.[step], value);
      const all = found === undefined ? [] : path.endsWith("[]") ? [...new Set(found)] : [found];
      lists = lists.flatMap((list) => all.map((one) => [...list, ignoreCase ? one.toLowerCase() : one]));
    }
    return lists.map((list) => [...list, key]);
  });
  return rows.sort(compareLists);
}

export function hasDuplicates(shape, entries) {
  const rows = recompute(shape, entries).map((row) => row.slice(0, -1));
  return shape.unique === true && rows.some((row, at) => at > 0 && compareLists(row, rows[at - 1]) === 0);
}

export function randomValue({ int, pick, chance }) {
  const members = {
    name: pick([(text) => text, (text) => text.toUpperCase()])(`n${int(150)}`),
    group: pick([null, false, 1, "a", "a\0"]),
    deep: { rank: pick([int(9) - 4, int(9) / 4, new Date(int(5)), `${int(5)}`]) },
    tags: Array.from({ length: int(4) }, () => pick(["x", "y", "z", 7])),
    aliases: Array.from({ length: int(3) }, () => int(400)),
  };
  return Object.fromEntries(Object.entries(members).filter(() => chance(0.85)));
}

export const peopleOf = (db) => db.collection("p:", { values: "rich" });

export async function pairsOf(scan) {
  return (await scan.toArray()).map(({ key, value }) => [key, value]);
}

/** Compares every index that the database has with its keys, and returns their names. */
export async function expectRecomputed(db, label?) {
  const people = peopleOf(db);
  const entries = new Map(await pairsOf(people.scan()));
  const names = (await people.indexes()).map(({ name }) => name);
  for (const name of names) {
    const expected = recompute(SHAPES[name], entries).map((row) => [row.at(-1), entries.get(row.at(-1))]);
    expect(await pairsOf((await people.index(name)).scan()), label).toEqual(expected);
    expect(hasDuplicates(SHAPES[name], entries), label).toBe(false);
  }
  return names;
}
