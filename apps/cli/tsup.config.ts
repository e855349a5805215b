import { defineConfig } from "tsup";

export default defineConfig({
  entry: ["src/cairn.ts"],
  format: ["esm"],
  target: "node20",
  removeNodeProtocol: false,
  sourcemap: true,
  clean: true,
});
