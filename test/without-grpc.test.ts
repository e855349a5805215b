/** The client and the session that a local socket or the simulation carries must not bring gRPC with them. */
import { build } from "esbuild";
import { expect, test } from "vitest";
import { ROOT } from "./members.js";

async function filesLoadedBy(entry) {
  const { metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: [entry],
    tsconfig: "tsconfig.json",
    bundle: true,
    platform: "node",
    write: false,
    metafile: true,
  });
  return Object.keys(metafile.inputs).join("\n");
}

test.each(["client", "protocol"])("only the public entry of %s loads gRPC", async (name) => {
  expect(await filesLoadedBy(`packages/${name}/src/index.ts`)).toContain("@grpc/grpc-js");
  expect(await filesLoadedBy(`packages/${name}/src/internal.ts`)).not.toMatch(/grpc|fastify/);
});
