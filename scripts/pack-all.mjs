// Packs every published package, as built, and prints the tarballs' paths.
// Usage: pnpm pack:all [DIRECTORY]
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";

const directory = resolve(process.argv[2] ?? "packed");
const tarballs = () =>
  readdirSync(directory)
    .filter((name) => /^cairnkv-.+\.tgz$/.test(name))
    .map((name) => join(directory, name));

mkdirSync(directory, { recursive: true });
// A glob over the folder must not find two versions of a package.
for (const older of tarballs()) rmSync(older);
const filters = ["./packages/*", "@cairnkv/server", "@cairnkv/cli"].map((filter) => `--filter=${filter}`);
execFileSync("pnpm", [...filters, "pack", "--pack-destination", directory], { encoding: "utf8" });
console.log(tarballs().join("\n"));
