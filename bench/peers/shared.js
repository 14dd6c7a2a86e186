// What the peer servers share.

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";

/**
 * @param {import("node:net").Server} server
 * @returns {Promise<number>} The free loopback port that it now listens on.
 */
export async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return /** @type {import("node:net").AddressInfo} */ (server.address()).port;
}

/** @returns {Promise<number>} */
export async function freePort() {
  const spare = createServer();
  const port = await listening(spare);
  await once(spare.close(), "close");
  return port;
}

/**
 * Ends this process and its children when standard input closes, on a signal, or when a child dies.
 * Also keeps libraries' logs off standard output, which is for `announce`.
 * @returns {(child: import("node:child_process").ChildProcess) => void} Adds a child.
 */
export function supervise() {
  /** @type {import("node:child_process").ChildProcess[]} */
  const children = [];
  let stopping = false;

  /** @param {number} code */
  async function stop(code) {
    if (stopping) return;
    stopping = true;
    await Promise.all(children.map((child) => child.kill() && once(child, "exit")));
    process.exit(code);
  }

  console.log = console.info = console.error;
  process.on("exit", () => children.forEach((child) => child.kill()));
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stop(1));
  process.stdin.on("end", () => stop(0)).on("error", () => stop(1)).resume();

  return (child) => {
    children.push(child);
    child.on("exit", (code, signal) => {
      if (!stopping) console.error(`${child.spawnfile} stopped (${signal ?? code}).`);
      void stop(1);
    });
  };
}

/**
 * @param {string} name An installed npm package.
 * @returns {string}
 */
export function versionOf(name) {
  return JSON.parse(readFileSync(new URL(`node_modules/${name}/package.json`, import.meta.url), "utf8")).version;
}

/** @param {object} details What the load generator needs to know. */
export function announce(details) {
  process.stdout.write(`${JSON.stringify(details)}\n`);
}

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(message);
  process.exit(1);
}
