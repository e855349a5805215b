import { expect, test } from "vitest";
import { when } from "../../src/arguments/archive.js";

test.each([
  ["2027-01-31T09:30:00Z", Date.UTC(2027, 0, 31, 9, 30)],
  ["2027-01-31t09:30:00.250z", Date.UTC(2027, 0, 31, 9, 30, 0, 250)],
  ["2027-01-31 09:30+02:00", Date.UTC(2027, 0, 31, 7, 30)],
  ["2027-01-31T09:30:00-0500", Date.UTC(2027, 0, 31, 14, 30)],
  ["2027-01-31T09:30", new Date(2027, 0, 31, 9, 30).getTime()],
  ["2027-01-31", new Date(2027, 0, 31).getTime()],
])("--at %s is a time", (text, time) => {
  expect(when(text)).toBe(time);
});

test.each(["10m", "10m ago"])("--at %s counts back from now", (text) => {
  const before = Date.now();
  const time = when(text) + 600_000;
  expect([time >= before, time <= Date.now()]).toEqual([true, true]);
});

test.each(["", "10", "yesterday", "01/02/2027", "2027-02-30T00:00Z", "2027-13-01T00:00Z", "-5m"])(
  "--at %j is refused",
  (text) => {
    expect(() => when(text)).toThrow("It must be a time");
  },
);
