import { writeFile } from "node:fs/promises";
import type { Options } from "tsup";

/** How every library is built: one entry, as ESM and CommonJS, with types. */
export const library: Options = {
  entry: ["src/index.ts"],
  format: ["esm", "cjs"],
  target: "node20",
  removeNodeProtocol: false,
  // `pnpm typecheck` checks the types, so the build only writes them.
  dts: { compilerOptions: { noCheck: true } },
  sourcemap: true,
  clean: true,
};

type Plugin = NonNullable<Options["esbuildPlugins"]>[number];

const fromInternal: Plugin = {
  name: "from-internal",
  setup(build) {
    const path = build.initialOptions.format === "cjs" ? "./internal.cjs" : "./internal.js";
    build.onResolve({ filter: /^\./ }, ({ kind }) =>
      kind === "entry-point" ? undefined : { path, external: true },
    );
  },
};

/**
 * For a library that also has `src/internal.ts`, which must export all that `src/index.ts` does. The code is all
 * in that entry's bundle, and the public one picks names from it, so a class is the same object through both.
 */
export function withInternalEntry(options: Options): Options[] {
  // The two builds run at once, so neither may empty the folder.
  return [
    { ...options, entry: ["src/internal.ts"], clean: false },
    { ...library, esbuildPlugins: [fromInternal], sourcemap: false, clean: false },
  ];
}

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
