/** What the database should hold, as plainly as it can be said. Keys and values are Latin-1 strings. */
export class Model {
  /** Each key's kept versions, oldest first. The lists are replaced, never changed. */
  keys = new Map();
  history = 10;
  time = 0;

  copy() {
    return Object.assign(new Model(), this, { keys: new Map(this.keys) });
  }

  versions(key) {
    const versions = this.keys.get(key) ?? [];
    return (versions.at(-1)?.expiresAt ?? Number.POSITIVE_INFINITY) <= this.time ? [] : versions;
  }

  entry(key, version?) {
    const versions = this.versions(key);
    return version === undefined ? versions.at(-1) : versions.find((entry) => entry.version === version);
  }

  scan({ prefix = "", suffix = "", start, end, after, reverse, limit }) {
    const keys = [...this.keys.keys()].sort();
    if (reverse) keys.reverse();
    return keys
      .filter((key) => key.startsWith(prefix) && key.endsWith(suffix))
      .filter((key) => (start === undefined || key >= start) && (end === undefined || key < end))
      .filter((key) => after === undefined || (reverse ? key < after : key > after))
      .flatMap((key) => this.entry(key) ?? [])
      .slice(0, limit);
  }

  refuses(operations) {
    const deleted = new Set();
    return operations.some(({ type, key, ifVersion, ifRevision, asVersion }) => {
      const { version = 0, revision = 0 } = this.entry(key) ?? {};
      if (type === "delete") deleted.add(key);
      if (asVersion !== undefined && !deleted.has(key) && asVersion <= version) return true;
      return (ifVersion ?? version) !== version || (ifRevision ?? revision) !== revision;
    });
  }

  /** Returns the changes that a watcher must see. */
  apply(operations, revision) {
    const changes = [];
    for (const key of new Set(operations.map((operation) => operation.key))) {
      const writes = operations.filter((operation) => operation.key === key && operation.type !== "check");
      const last = writes.at(-1);
      if (last === undefined) continue;
      if (last.type === "delete") {
        if (this.entry(key)) changes.push({ key, revision });
        this.keys.delete(key);
        continue;
      }
      let expiresAt = this.entry(key)?.expiresAt;
      for (const { ttlMs, keepTtl } of writes) expiresAt = keepTtl ? expiresAt : ttlMs && this.time + ttlMs;
      const earlier = writes.some(({ type }) => type === "delete") ? [] : this.versions(key);
      const version = last.asVersion ?? (earlier.at(-1)?.version ?? 0) + 1;
      const { value, format = "bytes" } = last;
      const entry = { key, value, format, version, revision, writtenAt: this.time, expiresAt };
      this.keys.set(key, [...earlier, entry].slice(this.history === "all" ? 0 : -this.history));
      changes.push({ key, revision, value, version });
    }
    return changes;
  }
}
