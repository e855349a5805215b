/** Empty projects outside the checkout, and the commands that a user runs in them. */
import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, expect } from "vitest";
import { withServer } from "../../scripts/fresh-server.mjs";
import { ROOT } from "../members.js";

const scratch = realpathSync(mkdtempSync(join(tmpdir(), "cairn-packages-")));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

/** Without what pnpm and vitest add, which would let a project find the checkout's modules and programs. */
const USERS_ENVIRONMENT = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) =>
        !/^(NODE_(PATH|ENV)$|CAIRN_|VITEST|pnpm_|npm_(?!config_(registry|cache|userconfig)$))/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.startsWith(ROOT))
    .join(delimiter),
};

export function newFolder() {
  return mkdtempSync(join(scratch, "folder-"));
}

export function newProject(manifest = {}) {
  const project = join(newFolder(), "app");
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), JSON.stringify({ private: true, ...manifest }));
  return project;
}

/** Resolves with what it printed. A failure's message has both streams. */
export async function run(cwd, program, args, env = USERS_ENVIRONMENT) {
  const options = { cwd, env, timeout: 500_000, killSignal: "SIGKILL", maxBuffer: 2 ** 26 };
  const { stdout } = await promisify(execFile)(program, args, options).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

export function npmInstall(project, args) {
  return run(project, "npm", ["install", "--no-audit", "--no-fund", "--prefer-offline", ...args]);
}

/** Serves, imports a real file, restarts, reads it back and fetches the console. */
export async function expectWorkingCommand(project) {
  const script = join(project, "node_modules/.bin/cairn");
  const file = join(ROOT, "node_modules/mime-db/db.json");
  const node = { script, directory: join(project, "data"), env: USERS_ENVIRONMENT };
  const cairn = (grpc, ...words) => run(project, script, [...words, "--db", `cairn://${grpc}`]);

  await withServer(node, async ({ grpc }) => {
    await cairn(grpc, "import", file);
    await cairn(grpc, "compact");
  });
  await withServer(node, async ({ grpc, http }) => {
    const lines = (await cairn(grpc, "export")).trimEnd().split("\n");
    const exported = lines.map((line) => JSON.parse(line)).map(({ key, value }) => [key, value]);
    expect(Object.fromEntries(exported)).toEqual(JSON.parse(readFileSync(file, "utf8")));

    const page = await (await fetch(`http://${http}/`)).text();
    const assets = [...page.matchAll(/(?:src|href)="([^"#]*console\/[^"]+)"/g)].map(([, path]) => path);
    expect(assets).toHaveLength(3);
    for (const path of [...assets, "openapi.json", "metrics"]) {
      const answer = await fetch(new URL(path, `http://${http}/`));
      expect([path, answer.status, (await answer.text()).length > 100]).toEqual([path, 200, true]);
    }
  });
  await run(project, script, ["certs", "certs"]);
  expect(readFileSync(join(project, "certs/ca.crt"), "utf8")).toContain("BEGIN CERTIFICATE");
}
