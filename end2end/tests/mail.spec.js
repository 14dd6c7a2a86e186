import { expect, test } from "../support/fixtures.js";

function queueANotice(portal) {
  portal.addUser("alice");
  portal.run("user", "set-password", "alice", "--password-stdin");
}

test.describe("with TLS from the start", () => {
  test.use({ smtpOptions: { secure: true } });

  test("the check passes and mail is delivered", async ({ portal, mailbox }) => {
    expect(await portal.check()).toContain("accepts our connection");
    queueANotice(portal);
    expect((await mailbox.waitFor("Your password was changed")).encrypted).toBe(true);
  });
});

test.describe("with a server that offers no STARTTLS", () => {
  test.use({ smtpOptions: { disabledCommands: ["STARTTLS"], allowInsecureAuth: true } });

  test("nothing is sent in the clear", async ({ portal, mailbox }) => {
    queueANotice(portal);
    await expect.poll(() => portal.log).toContain("STARTTLS is not supported");
    expect(mailbox.received).toEqual([]);
  });
});

test("nothing is sent to a server whose certificate is not trusted", async ({ portal, mailbox }) => {
  await portal.restart({ SSL_CERT_FILE: undefined });
  queueANotice(portal);
  await expect.poll(() => portal.log).toContain("invalid peer certificate");
  expect(mailbox.received).toEqual([]);
});

test("mail outlives a refusing server and a crash", async ({ portal, mailbox }) => {
  mailbox.refusing = true;
  queueANotice(portal);
  await expect.poll(() => portal.check()).toContain("Come back later");
  await portal.restart();
  mailbox.refusing = false;
  await mailbox.waitFor("Your password was changed");
  expect(mailbox.received).toHaveLength(1);
});
