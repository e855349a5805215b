import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Indexer, LIMITS } from "../src/internal.js";

const SEED = Number(process.env.SEED ?? 20261);
const KEY = Buffer.from("k");

function valuesOf(json, on = ["v"], ignoreCase = false) {
  return new Indexer("test", { on, unique: false, ignoreCase }).valuesOf(KEY, Buffer.from(json));
}

const encoded = (json, ignoreCase?) => valuesOf(`{"v":${json}}`, ["v"], ignoreCase)[0];
const rich = (kind, value) => JSON.stringify({ $cairn: kind, value });
const sign = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

describe("the order of an index", () => {
  it("is null, booleans, numbers, dates, strings, bytes, and no value is the start of another", () => {
    const ascending = [
      ...["null", "false", "true", rich("number", "NaN"), rich("number", "-Infinity")],
      ...["-1e400", "-9007199254740993", "-9007199254740992", "-10", "-9.5", "-9", "-1e-400", "0", "1e-400"],
      ...["0.1", "0.10000000000000001", "1", "1.01", "2", "10", "9007199254740992", "9007199254740993"],
      ...[rich("bigint", `1${"0".repeat(30)}`), "1e400", rich("number", "Infinity")],
      ...[-8.64e15, -1, 0, 1, 999, 1000, 8.64e15].map((ms) => rich("date", new Date(ms).toISOString())),
      ...["", "\0", "\0\0", "\0a", "A", "a", "a\0", "a\x01", "ab", "é", "\uffff", "😀"].map((text) =>
        JSON.stringify(text),
      ),
      ...[[], [0], [0, 255], [1], [255]].map((bytes) => rich("bytes", Buffer.from(bytes).toString("base64"))),
    ].map((json) => [json, encoded(json)]);
    for (const [at, [json, bytes]] of ascending.entries()) {
      for (const [laterJson, later] of ascending.slice(at + 1))
        expect([json, laterJson, bytes < later, later.startsWith(bytes)]).toEqual([
          json,
          laterJson,
          true,
          false,
        ]);
    }
  });

  it("takes every spelling of a value as one", () => {
    for (const [first, ...others] of [
      ["1", "1.0", "1e0", "0.1e1", "100E-2", "1.000e+0", rich("bigint", "1")],
      ["0", "-0", "0.0", "0e99999999", rich("number", "-0"), rich("bigint", "0")],
      ["-1e21", "-1000000000000000000000", rich("bigint", "-1000000000000000000000")],
      ['"é/"', '"\\u00e9\\/"'],
    ]) {
      for (const other of others) expect(encoded(other), other).toBe(encoded(first));
    }
  });

  it(`compares any two decimals as exact arithmetic does (seed ${SEED})`, () => {
    const decimal = fc.tuple(fc.bigInt(-(10n ** 25n), 10n ** 25n), fc.integer({ min: -30, max: 30 }));
    const near = fc.tuple(fc.bigInt(-12n, 12n), fc.integer({ min: -1, max: 1 }));
    const exact = ([digits, power]) => digits * 10n ** BigInt(power + 30);
    const property = fc.property(fc.oneof(decimal, near), fc.oneof(decimal, near), (a, b) => {
      expect(sign(encoded(a.join("e")), encoded(b.join("e")))).toBe(sign(exact(a), exact(b)));
    });
    fc.assert(property, { seed: SEED, numRuns: 2000 });
  });

  it("ignores case in any script, when asked", () => {
    for (const [a, b] of [
      ["Ada@Example.COM", "ada@example.com"],
      ["ÉMILE", "émile"],
      ["ΟΔΟΣ", "οδοσ"],
      ["\\u0041", "a"],
    ]) {
      expect(encoded(`"${a}"`, true)).toBe(encoded(`"${b}"`, true));
      expect(encoded(`"${a}"`)).not.toBe(encoded(`"${b}"`));
    }
  });
});

describe("a path", () => {
  it("finds what JSON.parse would, whatever the spacing, escapes and repeats", () => {
    const json = ' { "x" : {"a":{"b":1}}, "ab":2, "a" : {"b":3} , "\\u0061" : { "c":["}"], "b" : 4 } } ';
    expect(valuesOf(json, ["a.b"])).toEqual([encoded("4")]);
  });

  it("passes through an escaped object, and into no other rich value", () => {
    expect(valuesOf(rich("object", { $cairn: 1, v: 2 }))).toEqual([encoded("2")]);
    expect(valuesOf(`{"v":${rich("date", new Date(0).toISOString())}}`, ["v.value"])).toEqual([]);
  });

  it("takes an object that only resembles a rich value as it is", () => {
    expect(valuesOf(rich("mine", 2), ["value"])).toEqual([encoded("2")]);
    expect(valuesOf(rich("date", 2), ["value"])).toEqual([encoded("2")]);
    expect(valuesOf(rich("object", { v: 2 }), ["value.v"])).toEqual([encoded("2")]);
    expect(valuesOf('{"$cairn":"bigint","value":"2","v":1}', ["value"])).toEqual([encoded('"2"')]);
    expect(valuesOf('{"$cairn":"bytes","value":"","buffer":true}', ["value"])).toEqual([]);
  });

  it("leaves out a value that lacks it, or has no order there", () => {
    const unordered = [
      "{}",
      "[1]",
      rich("undefined"),
      rich("map", []),
      rich("date", "1 May 2020"),
      rich("bigint", "x"),
    ];
    for (const json of ["{}", "[]", "7", '{"w":1}', ...unordered.map((value) => `{"v":${value}}`)])
      expect(valuesOf(json), json).toEqual([]);
    expect(valuesOf('{"a":1}', ["a", "b"])).toEqual([]);
  });

  it("that ends in [] gives each distinct element of an array or a set", () => {
    const [one, two, x] = [encoded("1"), encoded("2"), encoded('"x"')];
    expect(valuesOf('{"a":"x","v":[ 1, 2, 1.0, {} ]}', ["a", "v[]", "a"])).toEqual([
      x + one + x,
      x + two + x,
    ]);
    expect(valuesOf(`{"v":${rich("set", [2])}}`, ["v[]"])).toEqual([two]);
    for (const json of ["[]", "[ ]", "1"]) expect(valuesOf(`{"v":${json}}`, ["v[]"])).toEqual([]);
  });

  it("is refused just past each limit, with the index's name", () => {
    const refusal = { code: "TOO_LARGE", index: "test", key: KEY };
    const text = (length) => `{"v":"${"x".repeat(length)}"}`;
    const array = (length) => JSON.stringify({ v: Array.from({ length }, (_, at) => at) });
    expect(valuesOf(text(LIMITS.indexValueBytes - 3))).toHaveLength(1);
    expect(valuesOf(text(LIMITS.indexValueBytes - 2))).toMatchObject(refusal);
    expect(valuesOf(array(LIMITS.indexElements), ["v[]"])).toHaveLength(LIMITS.indexElements);
    expect(valuesOf(array(LIMITS.indexElements + 1), ["v[]"])).toMatchObject(refusal);
    expect(valuesOf('{"v":1e99999}')).toMatchObject(refusal);
    const long = Array.from({ length: 300 }, (_, at) => `${at}`.padEnd(1000));
    expect(valuesOf(JSON.stringify({ v: long }), ["v[]"])).toMatchObject(refusal);
  });
});
