import { expect, test } from "vitest";
import { preferred } from "../../src/routing/preference.js";

const node = (name, region, ms, meta = {}) => ({ name, peer: { region, meta }, roundTrip: { ms } });
const PRIMARY = node("primary", "west", 80, { disk: "ssd" });
const REPLICAS = [node("a", "east", 1), node("b", "east", 2, { use: "reports" }), node("c", "south", 40)];
const names = (readFrom, replicas = REPLICAS, primary = PRIMARY) =>
  preferred(readFrom, replicas, primary)
    .map(({ name }) => name)
    .join() || "primary";

test("the nearest nodes share the reads, and the primary counts as one", () => {
  expect(names("nearest")).toBe("a,b");
  expect(names("nearest", REPLICAS.slice(2))).toBe("c");
  expect(names("nearest", REPLICAS.slice(2), node("primary", "west", 1))).toBe("primary");
  expect(names("nearest", [node("unmeasured", "east", Number.POSITIVE_INFINITY)])).toBe("primary");
});

test("the first group that has a node is read, and with none any replica", () => {
  expect(names([{ region: "north" }, { region: "east" }, { region: "south" }])).toBe("a,b");
  expect(names([{ region: "south", meta: { use: "reports" } }, { meta: { use: "reports" } }])).toBe("b");
  expect(names([{ meta: { disk: "ssd" } }, { region: "east" }])).toBe("primary");
  expect(names([{ region: "north" }])).toBe("a,b,c");
});
