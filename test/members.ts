/** The workspace's packages, and the examples in their READMEs. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { withFreshServer } from "../scripts/fresh-server.mjs";
import { freeAddresses, withCounters } from "./replicate/counter-example.js";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));
const EXAMPLE_ADDRESS = "localhost:50051";

export const published = ["packages", "apps"]
  .flatMap((parent) => readdirSync(join(ROOT, parent)).map((name) => `${parent}/${name}`))
  .filter((folder) => existsSync(join(ROOT, folder, "package.json")))
  .map((folder) => ({ folder, ...JSON.parse(readFileSync(join(ROOT, folder, "package.json"), "utf8")) }))
  .filter((member) => !member.private);
export const libraries = published.filter((member) => "." in member.exports);

/** A README's first `js` block, and the `text` block that must be the next one. */
export function exampleIn(directory) {
  const blocks = [...readFileSync(join(directory, "README.md"), "utf8").matchAll(/^```(\w*)\n(.*?)^```$/gms)];
  const at = blocks.findIndex(([, language]) => language === "js");
  expect(at, "the README needs a js block").not.toBe(-1);
  expect(blocks[at + 1]?.[1], "the block after the example must be its output").toBe("text");
  return { code: blocks[at][2], output: blocks[at + 1][2] };
}

/** What `run` prints for the code. An example that names the default address gets a server of its own. */
export function printedBy(code, run) {
  if (code.includes("127.0.0.1:7001")) return printedByMembers(code, run);
  if (!code.includes(EXAMPLE_ADDRESS)) return run(code);
  return withFreshServer([], async ({ grpc }) =>
    (await run(code.replaceAll(EXAMPLE_ADDRESS, grpc))).replaceAll(grpc, EXAMPLE_ADDRESS),
  );
}

/** Members get free ports. The counter runs as `a` beside two other processes, and is typed what its README says. */
async function printedByMembers(code, run) {
  const moved = await freeAddresses();
  if (!code.includes("process.argv[2]")) return run(moved(code));
  return withCounters(moved(exampleIn(join(ROOT, "packages/replication")).code), (start) => {
    for (const name of ["b", "c"]) start(name);
    const typed = 'process.stdin.constructor.from(["5\\n2\\n"])';
    return run(moved(code).replace("process.argv[2]", '"a"').replace("process.stdin", typed));
  });
}
