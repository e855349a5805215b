import fc from "fast-check";
import { expect, test } from "vitest";
import { check } from "./checker.js";

const call = (start, end, parts) => ({
  outcome: "ok",
  start,
  end,
  reads: {},
  differs: {},
  writes: {},
  ...parts,
});
const put = (start, end, x, outcome = "ok") => call(start, end, { writes: { x }, outcome });
const get = (start, end, x) => call(start, end, { reads: { x } });

test.each([
  ["a stale read", [put(0, 1, "1"), put(2, 3, "2"), get(4, 5, "1")]],
  ["a lost write", [put(0, 1, "1"), get(2, 3, null)]],
  ["a read from the future", [get(0, 1, "1"), put(2, 3, "1", "unknown")]],
  ["reads that go back", [put(0, 1, "1"), put(2, 9, "2"), get(3, 4, "2"), get(5, 6, "1")]],
  ["a write that was refused and took effect", [put(0, 1, "1", "fail"), get(2, 3, "1")]],
  [
    "a write that took effect twice",
    [put(0, 1, "1", "unknown"), get(2, 3, "1"), put(4, 5, "2"), get(6, 7, "1")],
  ],
  ["a condition refused for no reason", [put(0, 1, "1"), call(2, 3, { differs: { x: "1" } })]],
  [
    "two winners of one condition",
    [
      call(0, 5, { reads: { x: null }, writes: { x: "1" } }),
      call(0, 5, { reads: { x: null }, writes: { x: "2" } }),
    ],
  ],
  [
    "half a transaction",
    [call(0, 9, { writes: { x: "1", y: "1" } }), call(1, 2, { reads: { x: "1", y: null } })],
  ],
  [
    "write skew",
    [
      call(0, 5, { reads: { x: null, y: null }, writes: { x: "1" } }),
      call(0, 5, { reads: { x: null, y: null }, writes: { y: "1" } }),
    ],
  ],
])("the checker refuses %s", (_name, history) => {
  expect(check(history).linearizable).toBe(false);
});

test.each([
  ["overlapping writes in either order", [put(0, 5, "1"), put(1, 4, "2"), get(6, 7, "1")]],
  ["an open write that never happens", [put(0, 1, "1", "unknown"), get(2, 3, null)]],
  [
    "an open write that happens late",
    [put(0, 1, "1", "unknown"), put(2, 3, "2"), get(4, 5, "2"), get(6, 7, "1")],
  ],
  [
    "an open write that only a refusal shows",
    [put(0, 1, "1", "unknown"), call(2, 3, { differs: { x: null } })],
  ],
])("the checker accepts %s", (_name, history) => {
  expect(check(history).linearizable).toBe(true);
});

function hasOrder(calls, state = {}) {
  const certain = calls.filter(({ outcome }) => outcome === "ok");
  const holds = ([key, value]) => (state[key] ?? null) === value;
  const mayBeNext = ({ start, reads, differs }) =>
    certain.every(({ end }) => start <= end) &&
    Object.entries(reads).every(holds) &&
    !Object.entries(differs).some(holds);
  const without = (next) => calls.filter((other) => other !== next);
  return (
    certain.length === 0 ||
    calls.some((next) => mayBeNext(next) && hasOrder(without(next), { ...state, ...next.writes }))
  );
}

test("it agrees with trying every order", () => {
  const key = fc.constantFrom("x", "y");
  const values = fc.dictionary(key, fc.constantFrom(null, "0", "1", "2"), { maxKeys: 1 });
  const shape = fc.record({
    ...{ start: fc.nat(6), length: fc.nat(4), outcome: fc.constantFrom("ok", "ok", "unknown") },
    ...{ reads: values, differs: values, written: fc.uniqueArray(key) },
  });
  const verdicts = new Set();
  const agrees = fc.property(fc.array(shape, { maxLength: 5 }), (shapes) => {
    const history = shapes.map(({ start, length, written, ...parts }, at) =>
      call(start, start + length, {
        ...parts,
        writes: Object.fromEntries(written.map((name) => [name, `${at}`])),
      }),
    );
    verdicts.add(hasOrder(history));
    return check(history).linearizable === hasOrder(history);
  });
  fc.assert(agrees, { seed: 7, numRuns: 3000 });
  expect(verdicts.size).toBe(2);
});
