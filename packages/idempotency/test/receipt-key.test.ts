import fc from "fast-check";
import { expect, test } from "vitest";
import { parseReceiptKey, receiptKey } from "../src/index.js";

const seed = Number(process.env.SEED ?? 20_300_101);
const unit = fc.constantFrom("\x00", "\x01", "\x02", "=", "a", "\uff61", "😀");
const text = fc.string({ unit, maxLength: 2 });
const identity = fc.record(
  {
    scope: text,
    clientId: text,
    requestId: fc.string({ unit, minLength: 1, maxLength: 2 }),
    operation: text,
  },
  { requiredKeys: ["requestId", "operation"], noNullPrototype: true },
);

test("the stored layout", () => {
  expect(receiptKey({ requestId: "r", operation: "put" })).toBe("\x00\x00r\x00put");
  expect(receiptKey({ scope: "", clientId: "c\x00\x01", requestId: "r", operation: "put" })).toBe(
    "=\x00=c\x01\x01\x01\x02\x00r\x00put",
  );
});

test("a key gives back its identity, also after a trip through UTF-8", () => {
  const property = fc.property(identity, (original) => {
    expect(parseReceiptKey(Buffer.from(receiptKey(original)).toString())).toStrictEqual(original);
  });
  fc.assert(property, { seed, numRuns: 1000 });
});

test.each([
  ["UTF-8 bytes", (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b))],
  ["UTF-16 units", (a, b) => Number(a > b) - Number(a < b)],
])("by %s, keys sort as scope, client, request and operation do", (_, compare) => {
  const compareMember = (a, b) =>
    a === undefined || b === undefined ? Number(a !== undefined) - Number(b !== undefined) : compare(a, b);
  const property = fc.property(identity, identity, fc.nat(3), (a, other, shared) => {
    const members = ["scope", "clientId", "requestId", "operation"];
    const b = { ...other, ...Object.fromEntries(members.slice(0, shared).map((name) => [name, a[name]])) };
    const expected = members.map((name) => compareMember(a[name], b[name])).find(Boolean) ?? 0;
    expect(compare(receiptKey(a), receiptKey(b))).toBe(expected);
  });
  fc.assert(property, { seed, numRuns: 1000 });
});

test.each([
  [{ requestId: "", operation: "put" }, "requestId"],
  [{ requestId: "\ud800", operation: "put" }, "lone surrogate"],
  [{ requestId: "r" }, "operation"],
  [{ requestId: "r", operation: "put", clientId: 7 }, "clientId"],
])("%j has no key", (bad, named) => {
  expect(() => receiptKey(bad)).toThrow(named);
});

test.each(["", "r", "\x00\x00\x00put", "x\x00\x00r\x00put", "\x00\x00r\x01\x00put"])(
  "%j is not a key",
  (key) => {
    expect(() => parseReceiptKey(key)).toThrow("must be a receipt key");
  },
);
