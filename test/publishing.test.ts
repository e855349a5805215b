/** What npm's trusted publishing asks of the release job. */
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { published, ROOT } from "./members.js";

const SCRIPT = "scripts/set-repository.mjs";
const FOLDERS = [...published.map(({ folder }) => folder), "apps/console"];

/** Runs the script on a copy of the manifests. */
function setRepository(env) {
  const cwd = mkdtempSync(join(tmpdir(), "cairn-publishing-"));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  for (const path of [SCRIPT, ...FOLDERS.map((folder) => `${folder}/package.json`)]) {
    cpSync(join(ROOT, path), join(cwd, path));
  }
  const { status, stderr } = spawnSync(process.execPath, [SCRIPT], { cwd, env, encoding: "utf8" });
  const manifestIn = (folder) => JSON.parse(readFileSync(join(cwd, folder, "package.json"), "utf8"));
  return { status, stderr, manifestIn };
}

test("the release job proves who it is to npm, and holds no token of npm's", () => {
  const text = readFileSync(join(ROOT, ".github/workflows/ci.yml"), "utf8");
  const { permissions, steps } = parse(text).jobs.release;
  expect(permissions["id-token"]).toBe("write");
  expect(text.match(/secrets\.\w+/g)).toEqual(["secrets.GITHUB_TOKEN"]);
  const before = steps.slice(
    0,
    steps.findIndex((step) => step.with?.publish),
  );
  expect(before.map(({ run }) => run)).toContain(`node ${SCRIPT}`);
});

test("each published package gets the repository that publishes it, and nothing else changes", () => {
  const { manifestIn } = setRepository({ GITHUB_REPOSITORY: "Some-Owner/cairn.js" });
  for (const { folder, ...manifest } of published) {
    const repository = {
      type: "git",
      url: "git+https://github.com/Some-Owner/cairn.js.git",
      directory: folder,
    };
    expect(manifestIn(folder)).toEqual({ ...manifest, repository });
  }
  expect(manifestIn("apps/console")).not.toHaveProperty("repository");
});

test.each([{}, { GITHUB_REPOSITORY: "https://github.com/owner/name" }])(
  "no repository is made of %j",
  (env) => {
    const { status, stderr } = setRepository(env);
    expect([status, stderr]).toEqual([2, expect.stringContaining("OWNER/NAME")]);
  },
);
