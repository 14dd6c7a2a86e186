import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { PASSWORD, expect, test } from "../support/fixtures.js";
import { listening, selfSign } from "../support/servers.js";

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

test("the greeting names the portal's host, else the sender's domain, unless the URL names another", async ({ portal, mailbox }) => {
  const greeting = async (env) => {
    await portal.restart(env);
    mailbox.received = [];
    portal.run("user", "set-password", "alice", "--password-stdin");
    const mail = await mailbox.waitFor("Your password was changed");
    await expect.poll(() => portal.run("mail", "list", "--json")).not.toContain("alice");
    return mail.greeting;
  };
  portal.addUser("alice");
  expect(await greeting({})).toBe("example.org");
  expect(await greeting({ PORTICO_PUBLIC_URL: "https://login.example.org" })).toBe("login.example.org");
  expect(await greeting({ PORTICO_MAIL__SMTP_URL: portal.env.PORTICO_MAIL__SMTP_URL.replace("?", "/out.example.org?") })).toBe("out.example.org");
});

test.describe("with a server that has no SMTPUTF8", () => {
  test.use({ smtpOptions: { hideSMTPUTF8: true }, settings: { MAIL__FROM: "login@bücher.example" } });

  test("mail leaves from and to an international domain", async ({ portal, mailbox }) => {
    portal.run("user", "add", "zoe", "--email", "zoe@bücher.example", "--password-stdin");
    portal.run("user", "set-password", "zoe", "--password-stdin");
    expect((await mailbox.waitFor("Your password was changed")).recipient).toBe("zoe@bücher.example");
  });
});

for (const [subject, fits] of [
  ["/CN=localhost", true],
  ["/CN=relay -addext subjectAltName=DNS:localhost", true],
  ["/CN=relay", false],
  ["/CN=localhost -addext subjectAltName=DNS:relay", false],
]) {
  test.describe(`with the certificate of a plain openssl req -x509 -subj ${subject}`, () => {
    test.use({ smtpOptions: { subject } });

    test(`the mail server and a hook are ${fits ? "trusted, until the file holds another" : "refused"}`, async ({ portal, mailbox }) => {
      const [key, cert] = ["key.pem", "cert.pem"].map((file) => readFileSync(join(mailbox.folder, file)));
      const hook = createServer({ key, cert }, (_, response) => response.end('{"allow": true}'));
      const settings = { PORTICO_HOOKS__SIGN_IN_URL: `https://localhost:${await listening(hook)}/` };
      const trusted = async () => {
        await portal.restart(settings);
        const login = await fetch(`http://127.0.0.1:${portal.port}/api/login`, { method: "POST", body: JSON.stringify({ username: "alice", password: PASSWORD }) });
        return [login.ok, !(await portal.check().catch(({ stdout }) => stdout)).includes("invalid peer certificate")];
      };
      portal.addUser("alice");
      expect(await trusted()).toEqual([fits, fits]);
      selfSign(mailbox.folder, subject);
      expect(await trusted()).toEqual([false, false]);
      await once(hook.close(), "close");
    });
  });
}
