import { describe, expect, it } from "vitest";
import { quote } from "../src/quote.js";

describe("quote", () => {
  it.each([
    ["é", '"é"'],
    [Buffer.from("text"), '"text"'],
    [Uint8Array.of(1, 0xff, 2).subarray(1), "0xff02"],
    [Number.NaN, "NaN"],
    [7n, "7n"],
    [null, "null"],
    [undefined, "undefined"],
    [[1], "an array"],
    [Object.create(null), "an object"],
    [Symbol("s"), "a symbol"],
    [() => 1, "a function"],
  ])("shows %o as %s", (value, shown) => {
    expect(quote(value)).toBe(shown);
  });

  it("escapes whatever a terminal or a log viewer would act on", () => {
    const text = "a\n\r\0\u001b[2J\u007f\u009b\u2028\u202e\u2066\ud800";
    expect(quote(text)).toMatch(/^[ -~]+$/);
    expect(JSON.parse(quote(text))).toBe(text);
  });

  it("shortens long text and long bytes", () => {
    expect(quote("x".repeat(100))).toBe(`"${"x".repeat(100)}"`);
    expect(quote(Buffer.alloc(5000, "x"))).toBe(`"${"x".repeat(100)}…"`);
    expect(quote(Buffer.alloc(5000, 0xff))).toBe(`0x${"f".repeat(100)}…`);
  });
});
