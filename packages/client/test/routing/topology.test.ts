import { expect, it } from "vitest";
import { Topology } from "../../src/routing/topology.js";

const listing = (addresses, lastSequence = 5) => ({
  role: "primary",
  replicas: addresses.map((address) => ({ address, region: "", available: true, lastSequence })),
});

it("takes only addresses that a client can dial, and only so many", () => {
  const topology = new Topology(["seed:1"]);
  const bad = [
    "",
    "a",
    "a:0",
    "a:65536",
    "unix:/run/a:1",
    "a:1,b:2",
    "a\n:1",
    "0.0.0.0:1",
    "[::]:1",
    "[x]:1",
  ];
  for (const address of bad) topology.hearOfPrimary(address);
  topology.report(listing([...bad, "good:1"]), 0);
  expect(topology.candidates()).toEqual(["seed:1", "good:1"]);

  for (const round of [1, 2, 3])
    topology.report(listing(Array.from({ length: 1000 }, (_, index) => `host${index}:${round}`)), 0);
  expect(topology.peers.size).toBe(64);
});

it("counts a replica as unfit when it lags or is not listed, and forgets it only in time", () => {
  const topology = new Topology(["seed:1"]);
  const fitAfter = (info, dueRevision) => {
    topology.report(info, dueRevision);
    return topology.peers.get("a:1")?.fit;
  };
  expect([5, 6].map((due) => fitAfter(listing(["a:1"]), due))).toEqual([true, false]);
  const absences = Array.from({ length: 61 }, () => fitAfter(listing([]), 0));
  expect(absences).toEqual([...Array(60).fill(false), undefined]);
});
