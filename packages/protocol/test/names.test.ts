import dns from "node:dns";
import { expect, onTestFinished, test, vi } from "vitest";
import { keepResolved, resolveHost } from "../src/names.js";

const CHECKED = { checksIdentity: true };
const UNCHECKED = { checksIdentity: false };
const at = (address: string) => [{ address, family: 4 }];
const fault = (code: string) => Object.assign(new Error(code), { code });

function fakeLookup() {
  const lookup = vi.spyOn(dns.promises, "lookup").mockRejectedValue(fault("EAI_AGAIN"));
  onTestFinished(() => lookup.mockRestore());
  return lookup;
}

test("a name leads where DNS says, and while that fails, where it last said", async () => {
  const lookup = fakeLookup();
  await expect(resolveHost("resolves.test", UNCHECKED)).rejects.toThrow("EAI_AGAIN");
  for (const address of ["127.0.0.2", "127.0.0.3"]) {
    lookup.mockResolvedValueOnce(at(address));
    expect(await resolveHost("resolves.test", UNCHECKED)).toEqual(at(address));
    expect(await resolveHost("resolves.test", UNCHECKED)).toEqual(at(address));
  }
});

test("a name that no longer exists keeps its address only for a caller that checks who answers", async () => {
  fakeLookup().mockRejectedValue(fault("ENOTFOUND")).mockResolvedValueOnce(at("127.0.0.2"));
  await resolveHost("gone.test", UNCHECKED);
  expect(await resolveHost("gone.test", CHECKED)).toEqual(at("127.0.0.2"));
  await expect(resolveHost("gone.test", UNCHECKED)).rejects.toThrow("ENOTFOUND");
});

test("a resolver that never answers is asked once, and an IP address not at all", async () => {
  const lookup = fakeLookup()
    .mockReturnValue(new Promise(() => {}))
    .mockResolvedValueOnce(at("127.0.0.2"));
  for (const address of ["silent.test:1", "127.0.0.1:1", "[::1]:1"]) keepResolved(address);
  await resolveHost("silent.test", CHECKED);
  for (let round = 0; round < 3; round++) {
    expect(await resolveHost("silent.test", CHECKED)).toEqual(at("127.0.0.2"));
  }
  expect(lookup).toHaveBeenCalledTimes(2);
});
