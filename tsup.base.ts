import type { Options } from "tsup";

/** How every library is built: one entry, as ESM and CommonJS, with types. */
export const library: Options = {
  entry: ["src/index.ts"],
  format: ["esm", "cjs"],
  target: "node20",
  removeNodeProtocol: false,
  dts: true,
  sourcemap: true,
  clean: true,
};
