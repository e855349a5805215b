// Stands for the lead, and while it leads adds entries to a log as fast as it can, each fenced and with its token.
// It never looks at its signal, as code that is paused between looking and writing cannot.
import { open } from "../../packages/db/dist/index.js";
import { lead } from "../../packages/locks/dist/index.js";

const db = await open(process.argv[2]);
const log = db.collection("log:", { keys: "tuple" });
const tell = (message) => new Promise((resolve) => process.send(message, resolve));
process.on("disconnect", () => process.exit());

async function work({ token, check }) {
  for (let count = 0; ; count++) {
    const operations = [check, { type: "put", key: [token, count], value: token }];
    try {
      await (count % 2 ? log.batch(operations) : log.transaction((tx) => tx.batch(operations)));
    } catch (error) {
      if (error.code === "CONFLICT") await tell({ event: "refused", token });
      if (!["OUTCOME_UNKNOWN", "TIMEOUT", "UNAVAILABLE"].includes(error.code)) throw error;
    }
    if (count === 3) await tell({ event: "leads", token });
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}

await lead(db, "l", work, { ttlMs: 1000 });
