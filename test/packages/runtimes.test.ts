/** The packed `@cairnkv/db`, and so the store and the client, under Bun and Deno. The program is `runtimes/smoke.mjs`. */
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { withFreshServer } from "../../scripts/fresh-server.mjs";
import { ROOT } from "../members.js";
import { newFolder, newProject, npmInstall, run } from "./projects.js";

/** docs/testing.md names these versions. */
const RUNTIMES = [
  { name: "bun", version: "1.5.0", args: ["--no-install"] },
  { name: "deno", version: "2.9.6", args: ["run", "--allow-all"] },
];

const project = newProject();
/** Neither may call home, or write to the user's own cache. */
const env = { DO_NOT_TRACK: "1", DENO_NO_UPDATE_CHECK: "1", HOME: newFolder(), PATH: process.env.PATH };

beforeAll(async () => {
  const packed = newFolder();
  await run(
    ROOT,
    "pnpm",
    ["--filter-prod=@cairnkv/db...", "pack", "--pack-destination", packed],
    process.env,
  );
  const tarballs = readdirSync(packed).map((name) => join(packed, name));
  // The runtimes' install scripts put their programs in place.
  await npmInstall(project, [...tarballs, ...RUNTIMES.map(({ name, version }) => `${name}@${version}`)]);
  cpSync(join(ROOT, "test/packages/runtimes"), project, { recursive: true });
}, 600_000);

test.each(RUNTIMES)("$name owns a directory, attaches to one, and calls a server", async ({ name, args }) => {
  const program = join(project, "node_modules/.bin", name);
  const printed = await withFreshServer([], ({ grpc }) =>
    run(project, program, [...args, "smoke.mjs", join(newFolder(), "data"), grpc, program, ...args], env),
  );
  expect(printed).toBe(`passed under ${name}\n`);
});
