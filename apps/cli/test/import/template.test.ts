import fc from "fast-check";
import { expect, it } from "vitest";
import { parseTemplate } from "../../src/import/template.js";

const SEEDED = { seed: Number(process.env.SEED ?? 20_240_611), numRuns: 500 };

it("makes the key that the parsed row would, with or without escapes, spaces and repeated names", () => {
  const text = fc.string({ unit: fc.constantFrom(...'aé:,{} "'), maxLength: 3 });
  const value = fc.oneof(text, fc.integer(), fc.boolean(), fc.constantFrom(null, { a: "inner" }, ["é"]));
  const members = fc.array(fc.tuple(fc.constantFrom("a", "é", "aa", ""), value));
  const template = parseTemplate("{é}/{a}");
  const property = fc.property(members, fc.constantFrom("", " \n"), (pairs, space) => {
    const spelt = pairs.map((pair) =>
      pair.map((part) => `${space}${JSON.stringify(part)}${space}`).join(":"),
    );
    const json = Buffer.from(`{${spelt.join(",")}}`);
    const { a, é } = JSON.parse(`${json}`);
    if ([a, é].every((field) => field !== undefined && typeof field !== "object")) {
      expect(template.ofJson(json)).toBe(`${é}/${a}`);
    } else {
      expect(() => template.ofJson(json)).toThrow(/has no field|a key is made of/);
    }
  });
  fc.assert(property, SEEDED);
});

it.each(["", "{a", "a}", "{}", "{{a}}"])("refuses the template %j", (template) => {
  expect(() => parseTemplate(template)).toThrow(/^--key/);
});
