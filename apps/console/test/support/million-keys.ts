import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { temporaryDirectory } from "./browser.js";

const SERVER_PACKAGE = new URL("../../../server", import.meta.url);

/** Small batches die young, which spares the collector. After the flush, the server has no log to replay. */
const SCRIPT = `
  const { open } = await import("@cairnkv/store");
  const db = await open(process.argv[1]);
  const value = Buffer.alloc(0);
  const put = (index) => ({ type: "put", key: "k" + String(index).padStart(6, "0"), value });
  for (let from = 0; from < 1_000_000; from += 1000)
    await db.batch(Array.from({ length: 1000 }, (_, index) => put(from + index)), { sync: false });
  await db.flush();
  await db.close();
`;

/** A database of `k000000` to `k999999`. The built store writes it, at far less cost than the test runner's copy. */
export async function millionKeys() {
  const directory = temporaryDirectory();
  const args = ["--input-type=module", "--eval", SCRIPT, directory];
  await promisify(execFile)(process.execPath, args, { cwd: SERVER_PACKAGE });
  return directory;
}
