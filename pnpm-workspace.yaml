packages:
  - packages/*
  - apps/*

# A fresh clone installs by itself on its first `pnpm start` or `pnpm test`.
verifyDepsBeforeRun: install
shellEmulator: true

# These work without their install scripts.
ignoredBuiltDependencies:
  - "@bufbuild/buf"
  - classic-level
  - esbuild
  - lmdb
  - msgpackr-extract
  - protobufjs
