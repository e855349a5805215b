#!/usr/bin/env node
import { run } from "./program.js";

// Each write to stdout hears of its own failure, and a failure of stderr has nowhere to be told.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

// Compose files and CI systems spell "not set" as an empty variable.
for (const [name, value] of Object.entries(process.env)) {
  if (name.startsWith("CAIRN_") && value === "") delete process.env[name];
}

process.exitCode = await run(process.argv.slice(2));
