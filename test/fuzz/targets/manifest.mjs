import { answersOf, rightOrRefused, sampleDatabase, summary, withFile } from "../database.mjs";
import { forgedManifest } from "../formats.mjs";
import { mutated } from "../mutate.mjs";

export async function prepare() {
  const sample = await sampleDatabase();
  return async (random) => {
    const forges = random.chance(0.8);
    const disk = withFile(sample.disk, "/db/MANIFEST", (bytes) =>
      (forges ? forgedManifest : mutated)(random, bytes),
    );
    const answers = await answersOf(disk, sample);
    return forges ? `forged: ${summary(answers, sample.answers)}` : rightOrRefused(answers, sample.answers);
  };
}
