import { NEW_PASSWORD, PASSWORD, expect, test } from "../support/fixtures.js";

test("a name is saved exactly as typed", async ({ alice }) => {
  const name = `Alice "<img src=x>" Ünal`;
  await alice.follow("Profile");
  await alice.submit({ "Full name": name }, "Save");
  await alice.isTold("Your profile is saved.");
  await expect(alice.field("Full name")).toHaveValue(name);
  await alice.inspect("profile");
});

test("the longest username still fits a narrow screen", async ({ person, portal }) => {
  portal.addUser("w".repeat(64));
  await person.signIn("w".repeat(64));
  await person.follow("Profile");
  await person.inspect("long-profile");
  await person.open("/accounts");
  await person.inspect("long-accounts");
});

test("changing the password ends the other sessions and sends a notice", async ({ alice, person, mailbox }) => {
  await person.signIn("alice");
  await alice.follow("Password");
  await alice.submit({ "Current password": "not the password", "New password": NEW_PASSWORD }, "Change password");
  await expect(alice.field("Current password")).toHaveAccessibleDescription(/not your current password/);
  await alice.submit({ "Current password": PASSWORD, "New password": "short" }, "Change password");
  await expect(alice.field("New password")).toHaveAccessibleDescription(/too short/);
  await alice.inspect("password");

  await alice.submit({ "Current password": PASSWORD, "New password": NEW_PASSWORD }, "Change password");
  await alice.isTold("Your password is changed");
  expect((await mailbox.waitFor("Your password was changed")).recipient).toBe("alice@example.org");
  await person.follow("Profile");
  await person.signIn("alice", NEW_PASSWORD);
  await person.sees("Profile");
});
