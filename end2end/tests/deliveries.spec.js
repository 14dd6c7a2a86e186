import { randomBytes } from "node:crypto";
import { connect, createServer } from "node:net";
import { expect, test } from "../support/fixtures.js";
import { listening } from "../support/servers.js";

test("a mail server and a webhook that are down, or hang, keep nobody waiting and get their messages later", async ({ portal, mailbox, serve, person }) => {
  const smtp = new URL(portal.env.PORTICO_MAIL__SMTP_URL);
  const realPort = Number(smtp.port);
  const sockets = [];
  // The first connection is never greeted, and the next is let through.
  const relay = createServer((socket) => {
    if (sockets.push(socket.on("error", () => {})) > 1) socket.pipe(connect(realPort, "localhost").on("error", () => socket.destroy())).pipe(socket);
  });
  smtp.port = String(await listening(relay));
  const ids = [];
  const port = await serve((request, response) => {
    const tries = ids.push(request.headers["webhook-id"]);
    if (tries === 1) request.socket.destroy();
    if (tries === 3) response.end();
  });
  await portal.restart({
    PORTICO_MAIL__SMTP_URL: smtp.href,
    PORTICO_WEBHOOKS__CHAT__URL: `http://127.0.0.1:${port}/`,
    PORTICO_WEBHOOKS__CHAT__SECRET: `whsec_${randomBytes(32).toString("base64")}`,
    PORTICO_WEBHOOKS__CHAT__EVENTS: "reset_requested",
  });
  portal.addUser("alice");
  await person.open("/forgot-password");
  await person.submit({ "Username or email": "alice" }, "Send reset link");
  await person.signIn("alice");
  await person.isUsing("alice");
  expect(mailbox.received).toEqual([]);

  await expect.poll(() => [mailbox.received.length, ids.length], { timeout: 90_000, intervals: [1000] }).toEqual([1, 3]);
  expect(new Set(ids).size).toBe(1);
  expect(portal.log).toMatch(/mail server .*(no answer|timed out)/);
  expect(portal.log).toContain("webhook chat");
  relay.close();
  for (const socket of sockets) socket.destroy();
});
