import { KeyvCairn } from "@cairnkv/keyv";
import keyvTestSuite, { keyvIteratorTests } from "@keyv/test-suite";
import { Keyv } from "keyv";
import * as vitest from "vitest";
import { startDatabase, TARGETS } from "../../../test/adapter-targets.js";

vitest.describe.each(TARGETS)("Keyv's own suite, %s", (target) => {
  let running: Awaited<ReturnType<typeof startDatabase>>;
  vitest.beforeAll(async () => {
    running = await startDatabase(target);
    return running.stop;
  });

  const store = () => new KeyvCairn(running.db);
  keyvTestSuite(vitest, Keyv, store);
  keyvIteratorTests(vitest, Keyv, store);
});
