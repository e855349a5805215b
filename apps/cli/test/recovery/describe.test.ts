import { expect, it } from "vitest";
import { lossLines } from "../../src/recovery/describe.js";

const NONE = {
  any: false,
  revisions: [],
  keys: [],
  internal: [],
  manifest: false,
  logEnd: false,
  settings: false,
};

it("warns that lost log metadata would hide a missing newest segment", () => {
  expect(lossLines(NONE)).toEqual(["No data is lost."]);
  expect(lossLines({ ...NONE, any: true, logEnd: true }).join(" ")).toMatch(
    /^The log's metadata is lost.*newest segment.*nothing here can tell/,
  );
});
