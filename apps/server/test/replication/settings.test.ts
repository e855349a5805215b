import { expect, it } from "vitest";
import { replicationSettingsFrom } from "../../src/replication/settings.js";

it.each([
  [{ retentionMs: 1 }, /retentionMs needs the mode/],
  [{ mode: "replica" }, /needs primary/],
  [{ mode: "primary", primary: "h:1" }, /only a replica/],
  [{ mode: "primary", store: {} }, /give it a directory/],
  [{ mode: "primary", replicationListen: "h" }, /replication address must be HOST:PORT/],
  [{ mode: "primary", meta: { long: "x".repeat(9000) } }, /limit is 8192/],
  [{ mode: "replica", primary: "h:1", replicationListen: "h:1" }, /cannot follow itself/],
])("refuses wrong options, case %#", (options, cause) => {
  expect(() => replicationSettingsFrom(options)).toThrow(cause);
});
