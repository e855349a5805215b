import * as protocol from "@cairnkv/protocol";
import { expect, test } from "vitest";
import { CALL_PERMISSIONS } from "../../src/grpc/permissions.js";

test("every call in the protocol declares a permission, apart from those of the replication port", () => {
  const { replication: _, ...served } = protocol;
  const paths = Object.values(served)
    .flatMap((exported) => [exported, ...Object.values(exported)])
    .flatMap((service) => Object.values(service ?? {}))
    .filter((method) => method?.requestSerialize)
    .map(({ path }) => path);
  expect([...CALL_PERMISSIONS.keys()].sort()).toEqual(paths.sort());
});
