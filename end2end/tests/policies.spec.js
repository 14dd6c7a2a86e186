import { readFileSync } from "node:fs";
import { URI } from "otpauth";
import { NEW_PASSWORD, PASSWORD, expect, test } from "../support/fixtures.js";

test("a temporary password forces a new one, and then leads on", async ({ portal, person }) => {
  portal.addUser("alice");
  const temporary = portal.run("user", "temporary-password", "alice");
  await person.open("/account/sessions");
  await person.signIn("alice", temporary);
  await person.sees("Choose a new password");
  await person.submit({ "New password": temporary }, "Save and sign in");
  await expect(person.field("New password")).toHaveAttribute("aria-invalid");
  await person.inspect("forced-password");
  await person.submit({ "New password": NEW_PASSWORD }, "Save and sign in");
  await person.sees("Sessions");
});

test.describe("with a second factor required", () => {
  test.use({ settings: { TWO_FACTOR__REQUIRED: "true" } });

  test("an expired password is changed, and an app is enrolled, during sign-in", async ({ portal, person }) => {
    portal.addUser("alice");
    portal.run("user", "set", "alice", "--password-expires", "now");
    await person.open("/account/sessions");
    await person.signIn("alice");
    await person.submit({ "New password": NEW_PASSWORD }, "Save and sign in");
    await person.inspect("enrol-at-sign-in");
    await person.enterCode(URI.parse(await person.link("Open in an app on this device").getAttribute("href")).generate(), "Turn on");
    await expect(person.rows("Recovery codes")).toHaveCount(10);
    await person.follow("I have saved them");
    await person.sees("Sessions");
  });
});

test.describe("with all that is optional for people", () => {
  test.use({ settings: { TWO_FACTOR__EMAIL: "true", ACCOUNT__ALLOW_RENAME: "true", ACCOUNT__ALLOW_DELETE: "true", FIELDS__DESK__LABEL: "Desk" } });

  test("a code by email is the second factor", async ({ alice, person, mailbox }) => {
    await alice.follow("Two-factor");
    await alice.press("Turn on");
    await alice.inspect("email-factor");
    await person.signIn("alice");
    await person.inspect("email-code");
    await person.enterCode((await mailbox.waitFor("Your sign-in code")).text.match(/\d{6}/)[0]);
    await person.follow("Two-factor");
    await person.follow("Turn off");
    await person.submit({ "Confirm with your password": PASSWORD }, "Turn off");
    await person.isTold("Two-factor authentication is off.");
  });

  test("a person changes their username, takes their data and leaves", async ({ alice }) => {
    await alice.follow("Profile");
    await alice.inspect("profile-full");
    await alice.follow("Change username");
    await alice.submit({ Username: "alicia" }, "Change username");
    await alice.isUsing("alicia");
    await alice.follow("Download");
    const [download] = await Promise.all([alice.page.waitForEvent("download"), alice.link("Download the file").click()]);
    expect(JSON.parse(readFileSync(await download.path(), "utf8")).username).toBe("alicia");
    await alice.follow("Profile");
    await alice.follow("Delete");
    await alice.inspect("delete-account");
    await alice.submit({ "Confirm with your password": PASSWORD }, "Delete my account");
    await alice.isTold("Your account is deleted.");
  });
});
