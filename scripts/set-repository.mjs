// Gives every published package its `repository` field. npm accepts a trusted publish only if that names the
// repository whose workflow makes it, so it is taken from there and not kept in git.
// Usage: GITHUB_REPOSITORY=OWNER/NAME node scripts/set-repository.mjs
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const { GITHUB_REPOSITORY: name = "" } = process.env;
if (!/^[\w-]+\/[\w.-]+$/.test(name)) {
  console.error(`GITHUB_REPOSITORY must be OWNER/NAME, but is ${JSON.stringify(name)}.`);
  process.exit(2);
}

for (const parent of ["packages", "apps"]) {
  for (const folder of readdirSync(join(root, parent))) {
    const path = join(root, parent, folder, "package.json");
    if (!existsSync(path)) continue;
    const manifest = JSON.parse(readFileSync(path, "utf8"));
    if (manifest.private) continue;
    manifest.repository = {
      type: "git",
      url: `git+https://github.com/${name}.git`,
      directory: `${parent}/${folder}`,
    };
    writeFileSync(path, `${JSON.stringify(manifest, null, 2)}\n`);
  }
}
