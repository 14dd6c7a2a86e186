import { randomBytes } from "node:crypto";
import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";
import { expect, test } from "../support/fixtures.js";

test("the Standard Webhooks library accepts our hooks and webhooks, also after a crash", async ({ portal, serve, person }) => {
  const secret = `whsec_${randomBytes(32).toString("base64")}`;
  const verified = [];
  const port = await serve(async (request, response) => {
    verified.push(new Webhook(secret).verify(await text(request), request.headers));
    response.end(JSON.stringify({ allow: false, message: "Not <b>today</b>" }));
  });
  const url = `http://127.0.0.1:${port}/`;
  await portal.kill();
  Object.assign(portal.env, { PORTICO_HOOKS__SIGN_IN_URL: url, PORTICO_HOOKS__SECRET: secret });
  Object.assign(portal.env, { PORTICO_WEBHOOKS__CHAT__URL: url, PORTICO_WEBHOOKS__CHAT__SECRET: secret, PORTICO_WEBHOOKS__CHAT__EVENTS: "user_created" });
  portal.run("user", "add", "zoë", "--password-stdin");
  await portal.start();
  await expect.poll(() => verified).toMatchObject([{ type: "user_created", data: { username: "zoë" } }]);

  await person.signIn("zoë");
  await person.isTold("Not <b>today</b>");
  expect(verified[1].type).toBe("sign_in");
});
