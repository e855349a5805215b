// Each project of the configuration gives `FAKES`, and `FAKED_AT_IMPORT`.
const { scenario } = require("./scenario.cjs");

if (FAKED_AT_IMPORT) jest.useFakeTimers(FAKES);
const store = require("@cairnkv/store");
const client = require("@cairnkv/client");

jest.useRealTimers();
scenario({ runner: globalThis, timers: jest, config: FAKES, store, client });
