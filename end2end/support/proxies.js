// A small app that reports what it was sent, behind a real nginx or Caddy that runs on exactly
// what `portico proxy-config` prints.

import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { WebSocketServer } from "ws";
import { accepts, listening } from "./servers.js";

const PROXIES = {
  nginx: (block) => ({
    config: `daemon off; master_process off; pid pid; error_log stderr; events {}
      http { access_log off; underscores_in_headers on;        ${["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path temp;`).join(" ")}
        ${block}
      }`,
    command: (folder) => [process.env.TEST_NGINX, ["-e", "stderr", "-p", folder, "-c", "config"]],
  }),
  caddy: (block) => ({
    config: `{\n\tadmin off\n\tauto_https off\n\tdefault_bind 127.0.0.1\n}\n${block}\n`,
    command: () => [process.env.TEST_CADDY, ["run", "--adapter", "caddyfile", "--config", "config"]],
  }),
};

async function answer(incoming, response) {
  const hash = createHash("sha256");
  for await (const chunk of incoming) hash.update(chunk);
  const status = Number(/^\/own\/(\d+)/.exec(incoming.url)?.[1] ?? 200);
  if (incoming.headers.accept?.includes("text/html")) {
    response.writeHead(status, { "content-type": "text/html", "cache-control": "no-store" });
    const names = [incoming.headers["remote-user"] || "stranger", incoming.headers["remote-impersonator"]].filter(Boolean);
    return response.end(`<!DOCTYPE html><link rel="icon" href="data:,"><h1>Hello, ${names.join(", by ")}</h1>`);
  }
  response.writeHead(status, { "content-type": "application/json" });
  response.end(JSON.stringify({ url: incoming.url, headers: incoming.headers, sha256: hash.digest("hex") }));
}

export class Proxy {
  folder = mkdtempSync(join(tmpdir(), "proxy-"));
  /** Holds the proxy's port until it starts. */
  spare = createServer();
  log = "";

  async reserve() {
    return (this.port = await listening(this.spare));
  }

  async startProxy(proxy, block) {
    const { config, command } = PROXIES[proxy](block);
    writeFileSync(join(this.folder, "config"), config);
    await once(this.spare.close(), "close");
    this.process = spawn(...command(this.folder), { cwd: this.folder, env: { HOME: this.folder } });
    this.process.stderr.on("data", (text) => (this.log += text));
    await expect.poll(async () => (await accepts(this.port)) || this.log).toBe(true);
  }

  read(file) {
    return readFileSync(join(this.folder, file), "utf8");
  }

  async stop() {
    if (this.process?.kill("SIGKILL")) await once(this.process, "exit");
    this.spare.close();
    rmSync(this.folder, { recursive: true });
  }
}

export class ProxiedApp extends Proxy {
  upstream = createServer({ maxHeaderSize: 65_536 }, (incoming, response) => answer(incoming, response).catch(() => response.destroy()));

  async start(name) {
    new WebSocketServer({ server: this.upstream }).on("connection", (socket, { headers }) => {
      socket.on("message", (text) => socket.send(`${headers["remote-user"]}: ${text}`));
    });
    this.upstreamUrl = `http://127.0.0.1:${await listening(this.upstream)}`;
    this.host = `${name}.test:${await this.reserve()}`;
    this.url = `http://${this.host}`;
  }

  /** As a program would, with the path exactly as given. */
  async send(path, { headers, body, method = "GET" } = {}) {
    const options = { host: "127.0.0.1", port: this.port, path, method, agent: false, headers: { host: this.host, accept: "application/json", ...headers } };
    const [response] = await once(request(options).end(body), "response");
    const text = Buffer.concat(await response.toArray()).toString();
    const json = response.headers["content-type"] === "application/json" ? JSON.parse(text) : undefined;
    return { status: response.statusCode, headers: response.headers, json };
  }

  async stop() {
    await super.stop();
    this.upstream.close().closeAllConnections();
  }
}
