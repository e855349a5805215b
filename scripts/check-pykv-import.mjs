/**
 * Imports each py-distributed-kv data directory under DIR with the built command, and compares the result
 * with the directory's `expected.json` (keys, values and versions) and with its log (history).
 *
 *   node scripts/check-pykv-import.mjs DIR
 */
import { deepStrictEqual } from "node:assert";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const CLI = fileURLToPath(new URL("../apps/cli/dist/cairn.js", import.meta.url));
const LOG_FILE = /^wal\.log(\.segment\.\d+)?$/;

function cairn(args, input) {
  const options = { input, encoding: "utf8", stdio: "pipe", timeout: 100_000, maxBuffer: 256 << 20 };
  return execFileSync(process.execPath, [CLI, ...args], options);
}

/** Each number becomes `{ digits }`, so that `1.0` and large integers are compared as they are spelt. */
function parseExactly(text) {
  const token = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;
  return JSON.parse(text.replace(token, (found) => (found[0] === '"' ? found : `{"digits":"${found}"}`)));
}

function linesOf(text) {
  return text
    .split("\n")
    .filter((line) => line.trim() !== "")
    .map(parseExactly);
}

/** A plain replay that shares no code with the importer: each live key's versions, oldest first. */
function historiesInLog(directory) {
  const entries = readdirSync(directory)
    .filter((name) => LOG_FILE.test(name))
    .flatMap((name) => linesOf(readFileSync(join(directory, name), "utf8")))
    .sort((a, b) => a.id.digits - b.id.digits);
  const histories = new Map();
  for (const { operation, key, value, version } of entries) {
    const history = histories.get(key) ?? [];
    history.push({ value, version: version ?? { digits: String(history.length + 1) } });
    if (operation === "SET") histories.set(key, history);
    else histories.delete(key);
  }
  return histories;
}

function historiesInDatabase(database) {
  const keys = linesOf(cairn(["scan", "--keys-only", "--json", "--db", database])).map(({ key }) => key);
  const spelt = (key) => Buffer.from(key).toString("hex").replace(/../g, "\\x$&");
  const script = keys.map((key) => `HISTORY "${spelt(key)}"\n`).join("");
  const histories = new Map(keys.map((key) => [key, []]));
  for (const { key, value, version } of linesOf(cairn(["shell", database, "--json"], script))) {
    histories.get(key).push({ value, version });
  }
  return histories;
}

function check(directory, database) {
  cairn(["import", directory, "--db", database, "--history", "all"]);
  const found = historiesInDatabase(database);
  deepStrictEqual(found, historiesInLog(directory));

  const expected = new Map(
    Object.entries(parseExactly(readFileSync(join(directory, "expected.json"), "utf8"))),
  );
  for (const key of new Set([...expected.keys(), ...found.keys()])) {
    const latest = found.get(key)?.at(-1);
    // The original cannot read a null, so it does not list such a key.
    const { value, version } = expected.get(key) ?? { value: null };
    deepStrictEqual({ key, ...latest }, { key, value, version: version ?? latest?.version });
  }
  return found.size;
}

const [root] = process.argv.slice(2);
if (root === undefined) {
  console.error("Usage: node scripts/check-pykv-import.mjs DIR");
  process.exit(2);
}

const scratch = mkdtempSync(join(tmpdir(), "cairn-pykv-"));
const names = readdirSync(root, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => name);
let failed = 0;
for (const name of names.sort()) {
  try {
    console.log(`ok      ${name}: ${check(join(root, name), join(scratch, name))} keys`);
  } catch (error) {
    failed++;
    console.log(`FAILED  ${name}: ${error.message}`);
  }
}
rmSync(scratch, { recursive: true, force: true });
console.log(`pykv: ${names.length - failed} passed, ${failed} failed`);
process.exitCode = failed === 0 && names.length > 0 ? 0 : 1;
