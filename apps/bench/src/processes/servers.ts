/** Every server listens on loopback, and has its own defaults apart from what durability needs. */
import { once } from "node:events";
import { mkdir } from "node:fs/promises";
import { connect as connectSocket } from "node:net";
import { valkeyCommand } from "../peers.js";
import { familyOf, isReleased } from "../rows.js";
import type { Child } from "./child.js";
import type { Identity, Launcher } from "./launcher.js";

const REQUEST_MS_MAX = 5000;

export interface Server {
  child: Child;
  /** Where its own client connects. */
  address: string;
  directory?: string;
}

export interface CairnServer extends Server {
  http: string;
}

export async function request(address: string, path: string, init?: RequestInit): Promise<string> {
  const url = `http://${address}${path}`;
  const response = await fetch(url, { ...init, signal: AbortSignal.timeout(REQUEST_MS_MAX) });
  const text = await response.text();
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${text}`);
  return text;
}

async function accepts(address: string): Promise<boolean> {
  const [host, port] = address.split(":");
  const socket = connectSocket(Number(port), host);
  await once(socket, "connect").finally(() => socket.destroy());
  return true;
}

/** Runs one `cairn` command to its end, and resolves with what it printed. */
export async function cairnCommand(
  launcher: Launcher,
  contender: string,
  args: string[],
  profiled = false,
): Promise<string> {
  const ours = profiled && !isReleased(contender);
  const child = launcher.node(
    `${familyOf(contender)}-${args[0]}`,
    launcher.buildOf(contender).command,
    args,
    { ours },
  );
  const outcome = await child.ended;
  if (outcome !== 0) throw child.failure(`failed (${outcome})`);
  return child.output.stdout.trim();
}

export function launchCairn(
  launcher: Launcher,
  [role, contender]: Identity,
  directory: string,
  flags: string[],
): Child {
  const ours = !isReleased(contender);
  const args = ["serve", directory, "--json", ...flags];
  return launcher.node(ours ? role : `${role}-release`, launcher.buildOf(contender).command, args, { ours });
}

export async function startCairn(
  launcher: Launcher,
  identity: Identity,
  directory: string,
  flags: string[] = [],
): Promise<CairnServer> {
  const ports = ["--grpc", "127.0.0.1:0", "--http", "127.0.0.1:0"];
  const child = launchCairn(launcher, identity, directory, [...ports, ...flags]);
  const ready = await child.until("it was ready", async () => JSON.parse(child.output.stdout));
  return { child, address: ready.grpc, http: ready.http, directory };
}

export async function startValkey(launcher: Launcher, directory: string): Promise<Server> {
  await mkdir(directory, { recursive: true });
  const address = await launcher.address();
  const [bind, port] = address.split(":");
  const settings = { bind, port, dir: directory, appendonly: "yes", appendfsync: "always", save: "" };
  const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, value]);
  const child = launcher.start({ name: "valkey", command: await valkeyCommand(), args });
  await child.until("it listened", () => accepts(address));
  return { child, address, directory };
}

export async function startEcho(launcher: Launcher, door: "grpc" | "http"): Promise<Server> {
  const address = await launcher.address();
  const args = [door, address.split(":")[1]];
  // Beside `main.js` in the build.
  const child = launcher.node(`echo-${door}`, new URL("echo.js", import.meta.url), args, { ours: false });
  await child.until("it listened", () => accepts(address));
  return { child, address };
}
