// Compiles wasm/snappy.as into src/generated/snappy.ts, or into the file given as the first argument.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import asc from "assemblyscript/asc";

const at = (path) => fileURLToPath(new URL(path, import.meta.url));
const output = process.argv[2] ?? at("../src/generated/snappy.ts");

const { error, stderr, binary } = await asc.compileString(readFileSync(at("../wasm/snappy.as"), "utf8"), {
  optimizeLevel: 3,
  runtime: "stub",
  enable: ["simd"],
  importMemory: true,
  noExportMemory: true,
});
if (error) throw new Error(`wasm/snappy.as does not compile.\n${stderr}`);

mkdirSync(dirname(output), { recursive: true });
writeFileSync(
  output,
  `// Made from wasm/snappy.as by scripts/generate.mjs. Do not edit it.
export const SNAPPY_WASM: string =
  "${Buffer.from(binary).toString("base64")}";
`,
);
