/**
 * The client carries its own copy of grpc-js, because only a bundled copy can be given the real timers. The
 * installed one, whose classes users share with `@cairnkv/protocol`, stays as it is. grpc-js takes credentials and
 * resolvers only from its own copy, so the protocol package is bundled too.
 */
import { readFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import type { Options } from "tsup";
import { library } from "../../tsup.base.js";

type Plugin = NonNullable<Options["esbuildPlugins"]>[number];

/** Makes grpc-js, which is CommonJS, fit to be part of an ES module. */
const grpcInBundle: Plugin = {
  name: "grpc-in-bundle",
  setup(build) {
    // An ES module has no `require`, so each of Node's modules comes through one that imports it.
    build.onResolve({ filter: /^\w/ }, ({ path, kind }) =>
      kind === "require-call" && isBuiltin(path) ? { path, namespace: "builtin" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "builtin" }, ({ path }) => ({
      contents: `import builtin from "node:${path.replace(/^node:/, "")}"; module.exports = builtin;`,
    }));
    // It is large, and grpc-js loads it only for channelz and load reports, which the client never turns on.
    build.onResolve({ filter: /^@grpc\/proto-loader$/ }, ({ path }) => ({ path, namespace: "unused" }));
    build.onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "" }));
  },
};

const grpc = createRequire(import.meta.url).resolve("@grpc/grpc-js/package.json");
const orderedMap = join(dirname(grpc), "../../@js-sdsl/ordered-map");
const notice = (name: string, folder: string): string =>
  `/*! This file includes ${name}.\n\n${readFileSync(join(folder, "LICENSE"), "utf8")}*/`;

/** The build of `internal.ts`, which is named on the command line, holds no grpc-js. */
export default ({ entry }: Options): Options => ({
  ...library,
  inject: ["../contract/src/real-timers.ts"],
  noExternal: ["@cairnkv/protocol"],
  esbuildPlugins: [grpcInBundle],
  esbuildOptions(options) {
    // Its build has timers of its own, and sets up a `require` that this one does not need.
    options.alias = {
      "@cairnkv/protocol": "../protocol/src/index.ts",
      "@cairnkv/protocol/internal": "../protocol/src/internal.ts",
    };
  },
  footer: entry
    ? {}
    : { js: `${notice("@grpc/grpc-js", dirname(grpc))}\n${notice("@js-sdsl/ordered-map", orderedMap)}` },
});
