// Two real nodes on one PostgreSQL, behind an nginx that takes them in turn.

import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { expect } from "@playwright/test";
import { Portal } from "./portal.js";
import { Proxy } from "./proxies.js";

export class Cluster extends Portal {
  proxy = new Proxy();

  async start() {
    const database = new URL(process.env.TEST_POSTGRES_URL);
    const name = `test_${randomUUID().replaceAll("-", "")}`;
    execFileSync(process.env.TEST_PSQL, [database.href, "-c", `CREATE DATABASE ${name}`]);
    database.pathname = name;
    this.port = await this.proxy.reserve();
    this.url = `http://localhost:${this.port}`;
    Object.assign(this.env, { PORTICO_DATABASE_URL: database.href, PORTICO_PUBLIC_URL: this.url, PORTICO_SECRET: randomUUID() });
    this.nodes = [new Portal(this.env), new Portal(this.env)];
    await Promise.all(this.nodes.map((node) => node.start()));
    // So that the blocks for apps' proxies lead through nginx too.
    this.env.PORTICO_LISTEN = `127.0.0.1:${this.port}`;
    const servers = this.nodes.map((node) => `server 127.0.0.1:${node.port};`).join(" ");
    // Static files have turns of their own, or they could keep a flow on one node.
    await this.proxy.startProxy(
      "nginx",
      `upstream nodes { ${servers} } upstream files { ${servers} } log_format node $upstream_addr;
      server {
        listen 127.0.0.1:${this.port}; proxy_set_header Host $http_host; proxy_buffer_size 16k; proxy_buffers 4 16k;
        location / { proxy_pass http://nodes; access_log nodes.log node; }
        location /assets/ { proxy_pass http://files; }
      }`,
    );
  }

  async remove() {
    const turns = this.proxy.read("nodes.log").trim().split("\n");
    await Promise.all([this.proxy.stop(), super.remove(), ...this.nodes.map((node) => node.remove())]);
    expect(new Set(turns).size).toBe(2);
  }
}
