/** The counter in the README of `@cairnkv/replication`: three real processes, which read amounts from their input. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const MEMBER_ADDRESS = /127\.0\.0\.1:700([1-3])/g;

/** Returns a function that moves an example's members to ports that are free. */
export async function freeAddresses() {
  const servers = [1, 2, 3].map(() => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return (code) => code.replace(MEMBER_ADDRESS, (_, number) => `127.0.0.1:${ports[number - 1]}`);
}

/** Gives `use` a function that starts a member, in a project that has the builds. It ends them all afterwards. */
export async function withCounters(code, use) {
  const project = mkdtempSync(join(tmpdir(), "cairn-counter-"));
  mkdirSync(join(project, "node_modules/@cairnkv"), { recursive: true });
  for (const name of ["replication", "replication-grpc"]) {
    const folder = fileURLToPath(new URL(`../../packages/${name}`, import.meta.url));
    symlinkSync(folder, join(project, "node_modules/@cairnkv", name), "junction");
  }
  writeFileSync(join(project, "counter.mjs"), code);
  const started = [];
  function start(name) {
    const options = { cwd: project, env: {}, stdio: ["pipe", "pipe", "inherit"] };
    const child = spawn(process.execPath, ["counter.mjs", name], options);
    const exited = once(child, "exit");
    const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    const member = {
      directory: join(project, "data", name),
      /** Resolves with the total that it prints. */
      async add(amount) {
        child.stdin.write(`${amount}\n`);
        const { value, done } = await lines.next();
        if (done) throw new Error(`Member ${name} has exited.`);
        return Number(value.replace("total ", ""));
      },
      async kill() {
        child.kill("SIGKILL");
        await exited;
      },
    };
    started.push(member);
    return member;
  }
  try {
    return await use(start);
  } finally {
    await Promise.all(started.map((member) => member.kill()));
    rmSync(project, { recursive: true });
  }
}
