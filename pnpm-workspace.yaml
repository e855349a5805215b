packages:
  - packages/*
  - apps/*
  - examples

# A fresh clone installs by itself on its first `pnpm start` or `pnpm test`.
verifyDepsBeforeRun: install
shellEmulator: true
# Any pnpm 10 will do. It would otherwise download the exact version in package.json, and it refuses to run
# that download behind a registry mirror that serves no signatures.
managePackageManagerVersions: false

# These work without their install scripts, but for better-sqlite3, which only the benchmark uses and must be built for.
ignoredBuiltDependencies:
  - "@bufbuild/buf"
  - better-sqlite3
  - classic-level
  - esbuild
  - lmdb
  - msgpackr-extract
  - protobufjs

# Keyv's test suite lists these but never loads them, and one needs a compiler.
overrides:
  "@keyv/test-suite>sqlite3": "-"
  "@keyv/test-suite>@vitest/coverage-v8": "-"
