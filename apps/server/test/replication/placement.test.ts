import { expect, it } from "vitest";
import { placementWarnings } from "../../src/replication/placement.js";

function warningsOf(...places) {
  const members = places.map((place) => {
    const [region, zone] = place.split("/");
    return { name: place, voter: true, region: region || undefined, zone };
  });
  return placementWarnings({ members: [...members, { voter: false, region: "a" }], replicas: [] }, 900);
}

it("warns of each region and zone that the majority needs", () => {
  expect(warningsOf("a/1", "b/1", "c/1")).toEqual([]);
  expect(warningsOf("", "", "")).toEqual([]);
  expect(warningsOf("a", "a", "b", "b", "c")).toEqual([]);
  expect(warningsOf("a", "a", "b", "b")).toHaveLength(2);
  expect(warningsOf("a/1", "a/1", "b/1")).toEqual([
    'The loss of region "a" would leave no majority: it has 2 of the 3 voters.',
    'The loss of zone "1" of "a" would leave no majority: it has 2 of the 3 voters.',
  ]);
});

it("warns when five round trips do not fit in the heartbeat timeout", () => {
  const status = { members: [], replicas: [{ name: "near" }, { name: "far", roundTripMs: 200 }] };
  expect(placementWarnings(status, 1000)).toEqual([]);
  expect(placementWarnings(status, 900)).toEqual([
    'The heartbeat timeout of 900 ms is too short for the round trip of 200 ms to "far". ' +
      "Give every node a --heartbeat-timeout of 2000ms.",
  ]);
});
