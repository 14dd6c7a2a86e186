// Each test gets its own portal and mail server, and fails if a browser logs an error.

import { createServer } from "node:http";
import { test as base, expect } from "@playwright/test";
import { Cluster } from "./cluster.js";
import { Mailbox } from "./mailbox.js";
import { Person } from "./person.js";
import { Portal } from "./portal.js";
import { ProxiedApp } from "./proxies.js";
import { listening } from "./servers.js";

export { expect };
export { nextCode } from "./person.js";
export { NEW_PASSWORD, PASSWORD } from "./portal.js";

export const test = base.extend({
  smtpOptions: [{}, { option: true }],
  twoNodes: [false, { option: true }],
  /** Variables, without `PORTICO_`. */
  settings: [{}, { option: true }],
  /** What a test means the browser to log. */
  expectedErrors: [undefined, { option: true }],

  mailbox: async ({ smtpOptions }, use) => {
    const mailbox = new Mailbox();
    await mailbox.start(smtpOptions);
    await use(mailbox);
    await mailbox.stop();
  },

  portal: async ({ mailbox, settings, twoNodes }, use) => {
    const variables = Object.entries(settings).map(([name, value]) => [`PORTICO_${name}`, value]);
    const portal = new (twoNodes ? Cluster : Portal)({ ...mailbox.settings, ...Object.fromEntries(variables) });
    await portal.start();
    await use(portal);
    await portal.remove();
  },

  /** Starts an app, and keeps a port for its proxy. */
  proxyFor: async ({ portal: _portal }, use) => {
    const apps = [];
    await use(async (name) => {
      const app = new ProxiedApp();
      apps.push(app);
      await app.start(name);
      return app;
    });
    await Promise.all(apps.map((app) => app.stop()));
  },

  /** Registers an app, and starts it behind a proxy. */
  newApp: async ({ portal, proxyFor }, use) => {
    await use(async (proxy, name, ...flags) => {
      const app = await proxyFor(name);
      portal.run("app", "add", name, "--url", app.url, ...flags);
      await app.startProxy(proxy, portal.run("proxy-config", proxy, name, "--upstream", app.upstreamUrl));
      return app;
    });
  },

  /** Starts a server on loopback, and returns its port. */
  serve: async ({ portal: _portal }, use) => {
    const servers = [];
    await use((handler) => listening(servers[servers.push(createServer(handler)) - 1]));
    for (const server of servers) server.close().closeAllConnections();
  },

  /** Opens another browser. */
  newPerson: async ({ browser, portal, javaScriptEnabled, expectedErrors }, use) => {
    const contexts = [];
    const errors = [];
    await use(async (options) => {
      const context = await browser.newContext(options);
      contexts.push(context);
      context.on("weberror", (error) => errors.push(error.error().message));
      context.on("console", (message) => {
        // Chromium logs the status of a page that is itself a refusal. The tests check those pages.
        const isOwnStatus = /status of 4/.test(message.text()) && message.location().url === message.page()?.url();
        if (["error", "warning"].includes(message.type()) && !isOwnStatus) errors.push(`${message.text()} ${message.location().url}`);
      });
      return new Person(await context.newPage(), portal, javaScriptEnabled);
    });
    await Promise.all(contexts.map((context) => context.close()));
    expect(errors.filter((error) => !expectedErrors?.test(error))).toEqual([]);
  },

  person: async ({ newPerson }, use) => use(await newPerson()),

  /** Signed in. */
  alice: async ({ portal, newPerson }, use) => {
    portal.addUser("alice");
    const alice = await newPerson();
    await alice.signIn("alice");
    await use(alice);
  },
});
