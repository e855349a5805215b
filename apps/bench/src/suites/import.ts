import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { directoryBytes, syncFiles } from "../entrant.js";
import { DataSet, keyAt } from "../load/data-set.js";
import { cairnCommand } from "../processes/servers.js";
import { atLeast, type Row, type Sample } from "../rows.js";
import type { Session, Suite } from "../session.js";

const CHUNK_ROWS = 10_000;
const NOTE_BYTES = 40;

const IMPORT: Row = {
  id: "import",
  title: "cairn import of a CSV into a directory, from launch to exit",
  unit: "per second",
  contenders: ["cairn"],
  targets: [atLeast(50_000)],
};

/** Rows of about 100 bytes in five columns, one of them quoted. */
function* csv(data: DataSet): Iterable<string> {
  yield "id,name,place,score,note\n";
  for (let first = 0; first < data.keys; first += CHUNK_ROWS) {
    let text = "";
    for (let row = first; row < Math.min(first + CHUNK_ROWS, data.keys); row++) {
      text += `${keyAt(row)},Name ${row},"Town ${row % 997}, Land",${row % 1000}.5,${data.valueAt(row)}\n`;
    }
    yield text;
  }
}

async function importOnce(session: Session, contender: string, file: string, data: DataSet): Promise<Sample> {
  const directory = session.scratch("imported");
  const cairn = (...args: string[]): Promise<string> =>
    cairnCommand(session.launcher, contender, [...args, "--db", directory], args[0] === "import");
  const startedAt = performance.now();
  await cairn("import", file, "--key", "id");
  const value = (1000 * data.keys) / (performance.now() - startedAt);
  const count = Number(await cairn("scan", "--count"));
  if (count !== data.keys) throw new Error(`The import left ${count} keys, not ${data.keys}.`);
  const last = data.keys - 1;
  data.check(last, Buffer.from(JSON.parse(await cairn("get", keyAt(last))).note));
  return { value, diskBytes: await directoryBytes(directory) };
}

export const csvImport: Suite = {
  name: "import",
  rows: [IMPORT],
  runsRelease: true,
  async run(session) {
    const data = new DataSet({ keys: session.sizes.importRows, valueBytes: NOTE_BYTES });
    const folder = session.scratch("source");
    const file = join(folder, "rows.csv");
    await mkdir(folder);
    await writeFile(file, csv(data));
    await syncFiles(folder);
    const plan = { runs: session.sizes.loadRuns, warmUpMs: 0 };
    await session.compare(IMPORT, (name) => importOnce(session, name, file, data), plan);
  },
};
