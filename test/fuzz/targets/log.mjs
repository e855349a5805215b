import { ok } from "node:assert";
import { dirname } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { openWal } from "../../../packages/wal/dist/index.js";
import { answersOf, rightOrRefused, sampleDatabase, summary, withFile } from "../database.mjs";
import { forgedMetadata, segmentSeals } from "../formats.mjs";
import { mutated, resealed } from "../mutate.mjs";

const MARK_BYTES = 32;

export async function prepare() {
  const sample = await sampleDatabase();
  const { disk } = sample;
  const files = disk.paths().filter((path) => path.includes("/log-"));
  const startsWith = (magic) => (path) => disk.readFile(path).toString("latin1", 0, 8) === magic;
  const [segment, metadata] = [files.findLast(startsWith("CAIRNSEG")), files.find(startsWith("CAIRNMET"))];
  const whole = disk.readFile(segment);
  const seals = segmentSeals(whole);
  const payloads = seals
    .filter(({ at, end }) => at < end)
    .map(({ start, end }) => whole.subarray(start + 17, end));

  const forged = async (copy) => `forged: ${summary(await answersOf(copy, sample), sample.answers)}`;

  async function appendPayloads(random) {
    const copy = disk.rebooted();
    const wal = await openWal(dirname(segment), { disk: copy, lock: false });
    for (let left = 1 + random.int(3); left > 0; left--)
      await wal.append(mutated(random, random.pick(payloads)));
    await wal.close();
    return forged(copy);
  }

  async function damage(random) {
    const path = random.chance(0.8) ? segment : metadata;
    const copy = withFile(disk, path, (bytes) => mutated(random, bytes));
    const lastMark = copy.readFile(segment).subarray(whole.length - MARK_BYTES, whole.length);
    const answers = await answersOf(copy, sample);
    if (answers[0].code || lastMark.equals(whole.subarray(-MARK_BYTES)))
      return rightOrRefused(answers, sample.answers);
    // Without its last mark the log looks as it does after a power cut, and may end at any whole entry.
    ok(
      sample.states.some((state) => isDeepStrictEqual(state, answers[0].value)),
      "No write left this state.",
    );
    return "torn";
  }

  const forgeSegment = (random) =>
    forged(withFile(disk, segment, () => resealed(random, whole, random.pick(seals))));
  const forgeMetadata = (random) =>
    forged(withFile(disk, metadata, (bytes) => forgedMetadata(random, bytes)));
  return (random) =>
    random.pick([damage, forgeSegment, forgeMetadata, appendPayloads, appendPayloads])(random);
}
