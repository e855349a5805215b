import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { onTestFinished } from "vitest";

const BUILD = new URL("../dist/index.js", import.meta.url).href;

/** Runs a script against the built package, with `open` and `directory` in scope. */
export function run(directory, script, shellPrefix = "") {
  const source = `import { open } from ${JSON.stringify(BUILD)}; const directory = process.argv[1]; ${script}`;
  const command = [process.execPath, "--input-type=module", "-e", source, directory];
  const [program, ...args] = shellPrefix
    ? ["sh", "-c", `${shellPrefix} exec "$@"`, "sh", ...command]
    : command;
  const child = spawn(program, args, {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const closed = once(child, "close");
  const lines = [];
  createInterface(child.stdout).on("line", (line) => lines.push(line));
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await closed;
  });
  const printed = (count) =>
    new Promise((resolve, reject) => {
      const check = () => lines.length >= count && resolve(lines);
      child.stdout.on("data", check);
      closed.then(() =>
        reject(new Error(`The process ended after printing ${JSON.stringify(lines.slice(-5))}.`)),
      );
      check();
    });
  return { child, lines, closed, printed };
}
