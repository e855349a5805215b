import { encodeTuple } from "@cairnkv/contract/internal";
import { expect, test } from "vitest";
import { levelEnds, SEPARATORS } from "../../src/du/levels.js";
import { Tally } from "../../src/du/tally.js";

const endsOf = (key: Buffer, depth = 9, from = 0) =>
  levelEnds(key, { from, depth, separators: Buffer.from(SEPARATORS) });
const prefixesOf = (key: Buffer, depth?: number, from?: number) =>
  endsOf(key, depth, from).map((end) => key.subarray(0, end));
const tuple = (prefix: string, ...parts: unknown[]) => encodeTuple(Buffer.from(prefix), parts, "key");

test.each([
  ["plain", []],
  ["user:ada@example.com", ["user:"]],
  ["city:NZ/Wellington", ["city:", "city:NZ/"]],
  ["/etc/hosts", ["/etc/"]],
  ["!users!ada", ["!users!"]],
  ["a::b", ["a:"]],
  ["USER#1|x", ["USER#", "USER#1|"]],
])("%s divides after its separators", (key, prefixes) => {
  expect(prefixesOf(Buffer.from(key)).map(String)).toEqual(prefixes);
});

test("a tuple key divides between its parts, and at no separator inside one", () => {
  const key = tuple("order:", "a/b", 42, 7n);
  const all = [Buffer.from("order:"), tuple("order:", "a/b"), tuple("order:", "a/b", 42)];
  expect(prefixesOf(key)).toEqual(all);
  expect(prefixesOf(key, 1)).toEqual(all.slice(0, 1));
  expect(prefixesOf(key, 1, all[0].length)).toEqual(all.slice(1, 2));
  expect(prefixesOf(key, 1, all[1].length)).toEqual(all.slice(2));
  expect(prefixesOf(tuple("log:", 1.5, "x"))).toEqual([Buffer.from("log:"), tuple("log:", 1.5)]);
  expect(prefixesOf(tuple("orders", "ada"))).toEqual([Buffer.from("orders")]);
});

test("of 20,000 keys it reports what a tally that keeps everything does", () => {
  const entries = Array.from({ length: 20_000 }, (_, n) => ({
    key: Buffer.from(n % 11 === 0 ? `t${n}` : `t${n % 97}:${n % 5 === 0 ? n : `${n % 89}/${n}`}`),
    bytes: 10 + ((n * 7919) % 503),
  })).sort((a, b) => a.key.compare(b.key));
  const tally = new Tally({ prefixes: 150, keys: 7 });
  const model = new Map();
  for (const { key, bytes } of entries) {
    tally.add(key, endsOf(key), bytes);
    for (const prefix of prefixesOf(key)) {
      const usage = model.get(String(prefix)) ?? { prefix, keys: 0, bytes: 0 };
      model.set(String(prefix), { prefix, keys: usage.keys + 1, bytes: usage.bytes + bytes });
    }
  }
  expect(tally.finish()).toMatchObject({
    keys: 20_000,
    bytes: entries.reduce((sum, { bytes }) => sum + bytes, 0),
    prefixes: [...model.values()]
      .sort((a, b) => b.bytes - a.bytes || a.prefix.compare(b.prefix))
      .slice(0, 150),
    prefixesLeftOut: model.size - 150,
    ungrouped: { keys: 1819 },
    largestKeys: entries.toSorted((a, b) => b.bytes - a.bytes).slice(0, 7),
  });
});
