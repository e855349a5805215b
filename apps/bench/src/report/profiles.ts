import { readdir, readFile, stat, writeFile } from "node:fs/promises";
import type { Profiler } from "node:inspector";
import { join } from "node:path";

const FUNCTIONS_SHOWN = 25;

/** The functions with the most time of their own, as shares of the time that the thread was not idle. */
function topOf({ nodes, samples = [], timeDeltas = [] }: Profiler.Profile): string[] {
  const names = new Map(
    nodes.map(({ id, callFrame: { functionName, url, lineNumber } }) => {
      const place = url && ` ${url.split("/").slice(-3).join("/")}:${lineNumber + 1}`;
      return [id, `${functionName || "(anonymous)"}${place}`];
    }),
  );
  const ownUs = new Map<string | undefined, number>();
  for (const [at, id] of samples.entries()) {
    ownUs.set(names.get(id), (ownUs.get(names.get(id)) ?? 0) + (timeDeltas[at + 1] ?? 0));
  }
  ownUs.delete("(idle)");
  const busyUs = [...ownUs.values()].reduce((sum, us) => sum + us, 0);
  const top = [...ownUs].sort(([, a], [, b]) => b - a).slice(0, FUNCTIONS_SHOWN);
  return [
    `busy for ${Math.round(busyUs / 1000)} ms`,
    ...top.map(([name, us]) => `${((100 * us) / busyUs).toFixed(1).padStart(5)}%  ${name}`),
  ];
}

/** Writes `top.txt` for the profiles that this run left in the directory, and resolves with its path. */
export async function summarizeProfiles(directory: string, since: Date): Promise<string> {
  const names = (await readdir(directory, { recursive: true })).filter((name) =>
    name.endsWith(".cpuprofile"),
  );
  const parts: string[] = [];
  for (const name of names.sort()) {
    if ((await stat(join(directory, name))).mtime < since) continue;
    const lines = topOf(JSON.parse(await readFile(join(directory, name), "utf8")));
    parts.push(`${name}: ${lines.join("\n")}\n`);
  }
  const path = join(directory, "top.txt");
  await writeFile(path, parts.join("\n"));
  return path;
}
