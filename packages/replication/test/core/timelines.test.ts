import { expect, test } from "vitest";
import { entriesBetween, FORKS_MAX, forkedLineage, partingOf } from "../../src/core/timelines.js";

const sharedUpTo = (one, other) => partingOf(one, other).sequence;

const root = { timeline: 1, forks: [] };
const child = forkedLineage(root, 10, 1e12);
const sibling = forkedLineage(root, 7, 2e12);
const grandchild = forkedLineage(child, child.timeline + 4, 0);

test("a timeline starts at the time in microseconds, or far past the last entry if the clock is behind", () => {
  expect([child.timeline, grandchild.timeline]).toEqual([1e15, 1e15 + 4 + 2 ** 32]);
});

test("two lineages share their history up to the earlier fork from their newest common timeline", () => {
  expect(sharedUpTo(root, grandchild)).toBe(10);
  expect(sharedUpTo(child, grandchild)).toBe(1e15 + 4);
  expect([sharedUpTo(grandchild, sibling), sharedUpTo(sibling, grandchild)]).toEqual([7, 7]);
});

test("entries are counted without the jumps", () => {
  expect(entriesBetween(grandchild, 0, grandchild.timeline + 1)).toBe(10 + 5 + 2);
  expect(entriesBetween(grandchild, 10, child.timeline - 1)).toBe(0);
  expect(entriesBetween({ timeline: 1e15, forks: [] }, 0, 1e15)).toBe(1);
});

test("old forks are forgotten, and nothing is then taken to be shared", () => {
  let lineage = child;
  for (let count = 0; count < FORKS_MAX; count++) lineage = forkedLineage(lineage, lineage.timeline, 0);
  expect(lineage.forks).toHaveLength(FORKS_MAX);
  expect(sharedUpTo(root, lineage)).toBe(0);
});
