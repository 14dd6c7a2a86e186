import jsQR from "jsqr";
import { PNG } from "pngjs";
import { URI } from "otpauth";
import { PASSWORD, expect, nextCode, test } from "../support/fixtures.js";

test("enrol by scanning the QR code, and sign in with a code that works once", async ({ alice, newPerson }) => {
  await alice.follow("Two-factor");
  await alice.inspect("two-factor-off");
  await alice.press("Set up");
  await alice.inspect("enrol");

  const picture = PNG.sync.read(await alice.page.getByRole("img", { name: /QR code/ }).screenshot());
  const link = jsQR(new Uint8ClampedArray(picture.data), picture.width, picture.height).data;
  const app = URI.parse(link);
  expect(app).toMatchObject({ issuer: "Portico", algorithm: "SHA1", digits: 6, period: 30 });
  await expect(alice.page.getByText(app.secret.base32)).toBeVisible();
  await expect(alice.link("Open in an app on this device")).toHaveAttribute("href", link);

  await alice.enterCode(app.generate({ timestamp: 0 }), "Turn on");
  await alice.isTold("That code is wrong");
  const used = app.generate();
  await alice.enterCode(used, "Turn on");
  await expect(alice.rows("Recovery codes")).toHaveCount(10);
  await alice.inspect("recovery-codes");
  await alice.follow("I have saved them");
  await expect(alice.rows("Recovery codes")).toHaveCount(0);

  const phone = await newPerson();
  await phone.signIn("alice");
  await phone.enterCode(used);
  await expect(phone.field("Six-digit code")).toHaveAccessibleDescription("That code was already used. Wait for the next one.");
  await phone.inspect("code");
  await phone.enterCode(nextCode(app).replace(/^.../, "$& "));
  await phone.follow("Sessions");
  await expect(phone.rows("Sessions").first()).toContainText("Password and code");
});

test("a trusted browser skips the code until it is revoked", async ({ alice }) => {
  const { app } = await alice.enrol();
  await alice.signOut();
  await alice.signIn("alice");
  await alice.field("Trust this browser for 7 days").check();
  await alice.enterCode(nextCode(app));
  await alice.signOut();
  await alice.signIn("alice");

  await alice.follow("Two-factor");
  await expect(alice.rows("Trusted browsers")).toContainText([/Chrome on Linux This browser.*another 7 days/]);
  await alice.inspect("two-factor-on");
  await alice.press(/^Revoke/);
  await expect(alice.page.getByText("No trusted browsers")).toBeVisible();
  await alice.signOut();
  await alice.signIn("alice");
  await alice.sees("Enter your code");
});

test("recovery codes can be renewed, and one stands in for the app", async ({ alice }) => {
  const { recoveryCodes: old } = await alice.enrol();
  await alice.button("Renew").click();
  await alice.inspect("ask-first");
  await alice.press("Make new codes");
  const renewed = await alice.rows("Recovery codes").allInnerTexts();

  await alice.signOut();
  await alice.signIn("alice");
  await alice.follow("Use a recovery code");
  await alice.inspect("recovery");
  await alice.submit({ "Recovery code": old[0] }, "Verify");
  await alice.isTold("That recovery code is wrong or was already used.");
  await alice.submit({ "Recovery code": renewed[0] }, "Verify");
  await alice.isTold("You used a recovery code, and have 9 left.");
});

test("turning it off takes the password", async ({ alice, mailbox }) => {
  await alice.enrol();
  await alice.follow("Turn off");
  await alice.submit({ "Confirm with your password": "not the password" }, "Turn off");
  await alice.isTold("That is not your current password.");
  await alice.inspect("turn-off");
  await alice.submit({ "Confirm with your password": PASSWORD }, "Turn off");
  await alice.isTold("Two-factor authentication is off.");
  await mailbox.waitFor("Two-factor authentication is off");
  await alice.signOut();
  await alice.signIn("alice");
  await alice.isUsing("alice");
});

test("a confirmation leads back to the page that asked for it", async ({ alice }) => {
  await alice.open("/confirm?rd=/account/2fa");
  await alice.inspect("confirm");
  await alice.submit({ Password: PASSWORD }, "Confirm");
  await alice.sees("Two-factor");
});

test("a session from before the enrolment gives a code before it changes anything", async ({ alice, newPerson }) => {
  const laptop = await newPerson();
  await laptop.signIn("alice");
  const { app } = await alice.enrol();
  await laptop.follow("Two-factor");
  await laptop.button("Renew").click();
  await laptop.press("Make new codes");
  await laptop.sees("Enter your code");
  await laptop.inspect("step-up");
  await laptop.enterCode(nextCode(app));
  await laptop.sees("Two-factor");
  await laptop.isTold("Your code is confirmed.");
});
