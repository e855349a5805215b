import { answersOf, rightOrRefused, sampleDatabase, summary, withFile } from "../database.mjs";
import { tableSeals } from "../formats.mjs";
import { mutated, resealed } from "../mutate.mjs";

export async function prepare() {
  const samples = [await sampleDatabase({ compression: false }), await sampleDatabase({ compression: true })];
  const tables = samples.flatMap((sample) =>
    sample.disk
      .paths()
      .filter((path) => path.endsWith(".table"))
      .map((path) => ({ sample, path, seals: tableSeals(sample.disk.readFile(path)) })),
  );
  return async (random) => {
    const { sample, path, seals } = random.pick(tables);
    const forges = random.chance(0.8);
    const change = (bytes) => (forges ? resealed(random, bytes, random.pick(seals)) : mutated(random, bytes));
    const answers = await answersOf(withFile(sample.disk, path, change), sample);
    return forges ? `forged: ${summary(answers, sample.answers)}` : rightOrRefused(answers, sample.answers);
  };
}
