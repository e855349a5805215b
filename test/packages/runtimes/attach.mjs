// A second process, on a directory that `smoke.mjs` has open.
import process from "node:process";
import { open } from "@cairnkv/db";

const db = await open(process.argv[2]);
await Promise.all(Array.from({ length: 100 }, () => db.increment("visits")));
await db.close();
