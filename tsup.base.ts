import { writeFile } from "node:fs/promises";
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

/**
 * In an ES module that esbuild has bundled, `require` is a stand-in that throws unless it finds a global one. So
 * a CommonJS dependency, such as grpc-js, cannot load Node's own modules. There, and nowhere else, this sets that
 * global. Bundling the dependencies instead would give users a second copy of classes that they share with us.
 */
const REQUIRE_IN_BUNDLES = `// Lets CommonJS dependencies load Node's own modules in an ES module that esbuild has bundled.
import { createRequire } from "node:module";

if (typeof require === "function") {
  try {
    require("node:module");
  } catch {
    globalThis.require ??= createRequire(process.execPath);
  }
}
`;

/** For a library with a CommonJS dependency that loads Node's own modules. */
export const libraryOverCommonJs: Options = {
  ...library,
  // Imports run before the code of the file that has them, so this must be a file of its own, and the first.
  banner: ({ format }) => (format === "esm" ? { js: 'import "./require-in-bundles.js";' } : undefined),
  // It is written as it is, since a build would replace its `require`.
  onSuccess: () => writeFile("dist/require-in-bundles.js", REQUIRE_IN_BUNDLES),
};
