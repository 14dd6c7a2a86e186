import { NEW_PASSWORD, expect, nextCode, test } from "../support/fixtures.js";

test("a forgotten password is reset by mail, and the code is still asked for", async ({ alice, person, mailbox }) => {
  const { app } = await alice.enrol();
  await person.open("/login");
  await person.follow("Forgot password?");
  await person.submit({ "Username or email": "nobody" }, "Send reset link");
  const reply = await person.page.getByRole("status").innerText();
  await person.submit({ "Username or email": "Alice" }, "Send reset link");
  await person.isTold(reply);
  await person.inspect("forgot-password");

  const mail = await mailbox.waitFor("Reset your password");
  expect(mail).toMatchObject({ recipient: "alice@example.org", encrypted: true, from: { value: [{ address: "login@example.org" }] } });
  const [link] = mail.text.match(/http\S+/);
  expect(mail.html).toContain(`href="${link}"`);
  await person.open(link);
  await person.inspect("reset-password");
  await person.submit({ "New password": "alice@example.org" }, "Save password");
  await person.isTold("cannot be your username or email address");
  await person.submit({ "New password": NEW_PASSWORD }, "Save password");

  await person.isTold("Your password is changed.");
  await person.submit({ Password: NEW_PASSWORD }, "Sign in");
  await person.enterCode(nextCode(app));
  await person.isUsing("alice");
  await alice.open("/");
  await alice.sees("Sign in");
  await person.open(link);
  await person.sees("This link no longer works");
});
