// Runs `node SCRIPT URL` against the HTTP routes of a fresh server, and exits as the script does.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { withFreshServer } from "./fresh-server.mjs";

const [script] = process.argv.slice(2);
if (script === undefined) {
  console.error("Usage: node scripts/replay-against-server.mjs SCRIPT");
  process.exit(2);
}

process.exitCode = await withFreshServer(["--put-version", "next"], async ({ http }) => {
  const replay = spawn(process.execPath, [script, `http://${http}`], { stdio: "inherit", timeout: 90_000 });
  const [code] = await once(replay, "exit");
  return code ?? 1;
});
