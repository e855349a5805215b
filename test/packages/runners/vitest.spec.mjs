import * as runner from "vitest";
import { scenario } from "./scenario.cjs";

const { describe, inject, vi } = runner;
const { fakes, fakedAtImport } = inject("variant");

if (fakedAtImport) vi.useFakeTimers(fakes.at(-1).config);
const store = await import("@cairnkv/store");
const client = await import("@cairnkv/client");
vi.useRealTimers();

describe.each(fakes)("with $name", ({ config }) => {
  scenario({ runner, timers: vi, config, store, client });
});
