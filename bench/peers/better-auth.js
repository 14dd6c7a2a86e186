// Better Auth on SQLite, with 1,000 signed-in users: node better-auth.js [cookie-cache]

import cluster from "node:cluster";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { availableParallelism } from "node:os";
import { betterAuth } from "better-auth";
import { makeSignature } from "better-auth/crypto";
import { getMigrations } from "better-auth/db/migration";
import { toNodeHandler } from "better-auth/node";
import Database from "better-sqlite3";
import { announce, fail, freePort, supervise, versionOf } from "./shared.js";

const USERS = 1000;

const mode = process.argv[2];
if (mode !== undefined && mode !== "cookie-cache") fail("Usage: node better-auth.js [cookie-cache]");
const cached = mode === "cookie-cache";

// The primary process chooses these, and its workers inherit them.
if (cluster.isPrimary) {
  process.env.PEER_PORT = String(await freePort());
  process.env.PEER_SECRET = randomBytes(32).toString("base64url");
}
const port = Number(process.env.PEER_PORT);
const listen = `127.0.0.1:${port}`;

const database = new Database("auth.db");
database.pragma("journal_mode = WAL");
database.pragma("synchronous = NORMAL");

/** @satisfies {import("better-auth").BetterAuthOptions} */
const options = {
  baseURL: `http://${listen}`,
  secret: process.env.PEER_SECRET,
  database,
  emailAndPassword: { enabled: true },
  session: { cookieCache: { enabled: cached, maxAge: 3600 } },
  // One query for the session and its user, instead of two.
  advanced: { database: { joins: true } },
  // It would refuse the load, which all comes from one address.
  rateLimit: { enabled: false },
  telemetry: { enabled: false },
};
if (cluster.isPrimary) await (await getMigrations(options)).runMigrations();
const auth = betterAuth(options);
const context = await auth.$context;

/**
 * Stores what a sign-up stores, and gives the cookies that the browser would then hold.
 * @param {number} number
 * @param {string} password Its hash.
 * @returns {Promise<{cookie: string, expect: string}>}
 */
async function signUp(number, password) {
  const email = `user${number}@example.com`;
  const user = await context.internalAdapter.createUser({ email, name: `User ${number}`, emailVerified: true });
  await context.internalAdapter.linkAccount({ userId: user.id, accountId: user.id, providerId: "credential", password });
  const { token } = await context.internalAdapter.createSession(user.id);
  const signed = `${token}.${await makeSignature(token, context.secret)}`;
  const cookie = `${context.authCookies.sessionToken.name}=${encodeURIComponent(signed)}`;
  if (!cached) return { cookie, expect: email };
  const { headers } = await auth.api.getSession({ headers: new Headers({ cookie }), returnHeaders: true });
  const cache = headers.getSetCookie().find((line) => line.startsWith(`${context.authCookies.sessionData.name}=`));
  if (!cache) fail("Better Auth set no cache cookie.");
  return { cookie: `${cookie}; ${cache.split(";")[0]}`, expect: email };
}

if (cluster.isPrimary) {
  const adopt = supervise();
  // Everyone has the same password, so that scrypt runs once.
  const password = await context.password.hash(randomBytes(16).toString("hex"));
  const sessions = [];
  for (let number = 0; number < USERS; number++) sessions.push(await signUp(number, password));

  // One worker for each core, since a Node.js process runs JavaScript on only one.
  cluster.setupPrimary({ stdio: ["ignore", 2, 2, "ipc"] });
  const workers = Array.from({ length: availableParallelism() }, () => cluster.fork());
  for (const worker of workers) adopt(worker.process);
  await Promise.all(workers.map((worker) => once(worker, "listening")));
  announce({ listen, version: versionOf("better-auth"), path: "/api/auth/get-session", sessions });
} else {
  createServer({ keepAliveTimeout: 0 }, toNodeHandler(auth)).listen(port, "127.0.0.1");
}
