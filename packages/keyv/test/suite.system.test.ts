import { KeyvCairn } from "@cairnkv/keyv";
import keyvTestSuite, { keyvIteratorTests } from "@keyv/test-suite";
import { Keyv as Keyv5 } from "keyv";
import { Keyv as Keyv6 } from "keyv6";
import * as vitest from "vitest";
import { startDatabase, TARGETS } from "../../../test/adapter-targets.js";

/** The suite is Keyv 5's. These test what Keyv 6 changed, and fail with its own memory store too. */
const ONLY_KEYV_5 = [
  ".deleteMany([keys]) with nonexistent keys resolves to false",
  "value can be BigInt using other serializer/deserializer",
];

vitest.describe.each(TARGETS)("Keyv's own suite, %s", (target) => {
  let running: Awaited<ReturnType<typeof startDatabase>>;
  vitest.beforeAll(async () => {
    running = await startDatabase(target);
    return running.stop;
  });
  const store = () => new KeyvCairn(running.db);

  vitest.describe("Keyv 5", () => {
    keyvTestSuite(vitest, Keyv5, store);
    keyvIteratorTests(vitest, Keyv5, store);
  });

  // Keyv 6 has no namespace by default.
  vitest.describe.each([undefined, "users"])("Keyv 6, in the namespace %s", (namespace) => {
    class Keyv extends Keyv6 {
      constructor(options) {
        super({ namespace, ...options });
      }
    }
    const it = (name, ...rest) => ONLY_KEYV_5.includes(name) || vitest.it(name, ...rest);
    keyvTestSuite({ ...vitest, it }, Keyv, store);
    keyvIteratorTests({ ...vitest, it }, Keyv, store);
  });
});
