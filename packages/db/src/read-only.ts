import { type Backend, CairnError } from "@cairnkv/contract";

/** The same database through a handle that cannot change it, whoever else can. */
export function withoutWrites(backend: Backend): Backend {
  const refusal = (): CairnError => new CairnError("FORBIDDEN", "The database is open for reading only.");
  const refuse = (): Promise<never> => Promise.reject(refusal());
  const { indexes } = backend;
  return {
    incrementsInBatches: true,
    assertOpen: () => backend.assertOpen(),
    entry: (key, options) => backend.entry(key, options),
    entries: (keys, options) => backend.entries(keys, options),
    history: (key, options) => backend.history(key, options),
    scan: (request, options) => backend.scan(request, options),
    snapshot: () => backend.snapshot(),
    begin: (request) => backend.begin(request),
    watch: (request) => backend.watch(request),
    stats: (signal) => backend.stats(signal),
    close: () => backend.close(),
    write(write, context) {
      const onlyRead =
        write.type === "commit" && write.operations.length === 0 && context.requestId === undefined;
      return onlyRead ? backend.write(write, context) : refuse();
    },
    deleteRange: refuse,
    compact: refuse,
    indexes: indexes && {
      open: (request, signal) => indexes.open({ ...request, create: false }, signal),
      list: (signal) => indexes.list(signal),
      drop: refuse,
    },
  };
}
