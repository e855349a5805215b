/** Compares each index with the keys, in files whose checksums have all held. */
import { join } from "node:path";
import { quote } from "@cairnkv/contract";
import { describeIndex } from "@cairnkv/contract/internal";
import { recordValue, type StoredIndex } from "../../1-format/catalog.js";
import { Space, type StoredRange } from "../../1-format/encoding/stored-key.js";
import { toLogEntry } from "../../1-format/log-entry.js";
import { Format } from "../../1-format/manifest.js";
import { TABLES_DIRECTORY } from "../../1-format/table/table-info.js";
import { WORK } from "../../2-tree/pacer.js";
import { Resources } from "../../2-tree/resources.js";
import { LsmStorage } from "../../2-tree/storage/lsm-storage.js";
import { type Chunk, readChunk } from "../../3-calls/read/range-walk.js";
import { damageOf } from "./findings.js";
import { inspectLog } from "./log-entries.js";
import type { Survey } from "./survey.js";
import type { Task } from "./task.js";

const CACHE_BYTES = 64 * 1024 * 1024;

/** Adds what is wrong to the survey's findings. */
export async function checkIndexes(task: Task, directory: string, survey: Survey): Promise<void> {
  const { manifest, log, findings } = survey;
  if (manifest === undefined || findings.count > 0) return;
  if (Math.max(manifest.checkpoint.format, log?.format ?? 0) === Format.plain) return;
  const { tables } = new Resources({ cacheBytes: CACHE_BYTES });
  const storage = new LsmStorage(task.disk, directory, manifest, tables);
  const file = join(directory, TABLES_DIRECTORY);
  try {
    const fromSequence = storage.revision + 1;
    for await (const found of log === undefined
      ? []
      : inspectLog(log.path, { disk: task.disk, fromSequence })) {
      if (found.kind === "entry" && found.entry.sequence >= fromSequence)
        storage.apply(toLogEntry(found.entry));
    }
    for (const index of storage.catalog.kept) {
      for await (const fault of faultsOf(task, storage, index))
        findings.add({ file, offset: 0, reason: `index ${describeIndex(index)} ${fault}` });
    }
  } catch (error) {
    findings.add(damageOf(error, file));
  } finally {
    storage.close();
  }
}

/** Each key must have its records. Once they all do, counting shows whether there are others. */
async function* faultsOf(task: Task, storage: LsmStorage, index: StoredIndex): AsyncIterable<string> {
  const { unique, state: progress } = index.definition;
  const holds = (key: Buffer, value: Buffer): boolean => {
    const record = storage.tree.find(key, Number.POSITIVE_INFINITY);
    return record?.deleted === false && record.copyValue().equals(value);
  };
  const { start, end } = index.keys;
  const built = progress === "ready" ? end : (index.resumeAt ?? start);
  let [expected, isComplete] = [0, progress === "ready"];
  for await (const page of pagesOf(task, storage, { start, end: built })) {
    for (const { key, state } of page) {
      const all = index.valuesOf(key, state);
      const isWhole = (values: string): boolean =>
        holds(index.recordKey(values, key), recordValue(values)) &&
        (!unique || holds(index.claimKey(values), index.restOf(key)));
      if (!(all instanceof Error) && all.every(isWhole)) {
        expected += all.length;
        continue;
      }
      isComplete = false;
      yield `lacks key ${quote(key.subarray(1))}`;
    }
  }
  if (!isComplete) return;
  for (const [space, what] of [
    [Space.index, "records"],
    [Space.claim, "claims"],
  ] as const) {
    let extra = space === Space.index || unique ? -expected : 0;
    for await (const page of pagesOf(task, storage, index.range(space))) extra += page.length;
    if (extra > 0) yield `has ${what} that belong to no key: ${extra}`;
  }
}

async function* pagesOf(task: Task, storage: LsmStorage, range: StoredRange): AsyncIterable<Chunk["found"]> {
  for (let left: StoredRange | undefined = range; left !== undefined; ) {
    const chunk = readChunk(storage, left, true);
    left = chunk.rest;
    await task.advance(WORK.perTurn);
    yield chunk.found;
  }
}
