// Logins with sliding expiry, in a fastify app.
// Safe because `touch` never creates a key: a request that races a logout cannot revive the session, and the
// expiry is stored with it, so it holds across restarts.
import { createHash, randomBytes } from "node:crypto";
import cookie from "@fastify/cookie";
import fastify from "fastify";
import { demo } from "./demo.mjs";

const COOKIE = { path: "/", httpOnly: true, sameSite: "strict", secure: "auto" };

export function loginApp(db, { checkPassword, idleMs = 30 * 60_000 }) {
  const sessions = db.collection("session:");
  // Only a hash is stored, so that a backup holds nothing to log in with.
  const keyOf = (token = "") => createHash("sha256").update(token).digest("hex");
  const app = fastify().register(cookie);

  app.post("/login", async (request, reply) => {
    const { user, password } = request.body ?? {};
    const valid = typeof user === "string" && typeof password === "string";
    if (!valid || !(await checkPassword(user, password))) {
      return reply.code(401).send({ error: "Wrong user or password" });
    }
    const token = randomBytes(32).toString("base64url");
    await sessions.put(keyOf(token), { user }, { ttlMs: idleMs });
    return reply.setCookie("session", token, COOKIE).send({ user });
  });

  app.get("/me", async (request, reply) => {
    const key = keyOf(request.cookies.session);
    // A power cut can only undo the last extension, so this need not wait for the disk.
    const { touched } = await sessions.touch(key, { ttlMs: idleMs, sync: false });
    const session = touched ? await sessions.get(key) : undefined;
    return session ?? reply.code(401).send({ error: "Log in first" });
  });

  app.post("/logout", async (request, reply) => {
    await sessions.delete(keyOf(request.cookies.session));
    return reply.clearCookie("session", COOKIE).code(204).send();
  });

  return app;
}

await demo(import.meta, async (db) => {
  // A real app compares password hashes here, and calls `app.listen()`.
  const app = loginApp(db, { checkPassword: (user, password) => user === "ada" && password === "demo" });
  const login = await app.inject({ method: "POST", url: "/login", body: { user: "ada", password: "demo" } });
  const cookies = { session: login.cookies[0].value };
  console.log("logged in:", (await app.inject({ url: "/me", cookies })).body);
  await app.inject({ method: "POST", url: "/logout", cookies });
  console.log("logged out:", (await app.inject({ url: "/me", cookies })).body);
  await app.close();
});
