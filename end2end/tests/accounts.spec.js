import { PASSWORD, expect, test } from "../support/fixtures.js";

test.beforeEach(async ({ alice, portal }) => {
  portal.addUser("alice-admin", "--role", "admin");
  await alice.button(/Account menu/).click();
  await alice.follow("Add another account");
  await alice.signIn("alice-admin");
  await alice.isUsing("alice-admin");
});

test("switching takes two clicks and no password", async ({ alice }) => {
  await alice.button(/Account menu/).click();
  await alice.inspect("menu");
  await alice.press(/^Switch to alice/);
  await alice.isUsing("alice");

  await alice.open("/accounts?rd=/account");
  await expect(alice.rows("Accounts on this browser")).toContainText(["alice Current alice@example.org", "alice-admin Admin"]);
  await alice.inspect("accounts");
  await alice.press(/^alice-admin/);
  await alice.sees("Profile");
  await alice.isUsing("alice-admin");
});

test("signing out of one account asks which to use next", async ({ alice }) => {
  await alice.signOut();
  await alice.sees("Choose an account");
  await expect(alice.page.getByText("Current")).toHaveCount(0);
  await alice.open("/");
  await alice.sees("Sign in");
  await alice.follow("Use an account that is already signed in");
  await alice.press(/^alice alice@/);
  await alice.isUsing("alice");
});

test("an account whose session ended is one click from its sign-in form", async ({ alice, portal }) => {
  portal.run("user", "logout", "alice");
  await alice.open("/accounts");
  await alice.inspect("accounts-signed-out");
  await alice.follow("alice Signed out");
  await expect(alice.field("Username or email")).toHaveValue("alice");
  await alice.submit({ Password: PASSWORD }, "Sign in");
  await alice.isUsing("alice");
});

test("sign out of all, and take an account off the list", async ({ alice }) => {
  await alice.open("/accounts");
  await alice.button("Sign out of all accounts").click();
  await alice.press("Sign out of all");
  await alice.isTold("You have signed out of all accounts.");
  await alice.follow("Choose an account that you used here before");
  await alice.press("Remove alice from this list");
  await expect(alice.rows("Accounts on this browser")).toContainText(["alice-admin Signed out"]);
});

test("a tab left open cannot change the account that another tab switched to", async ({ alice, portal }) => {
  await alice.open("/account");
  const otherTab = await alice.page.context().newPage();
  await otherTab.goto(`${portal.url}/accounts`);
  await otherTab.getByRole("button", { name: /^alice alice@/ }).click();
  await otherTab.waitForURL(`${portal.url}/`);

  await alice.submit({ "Full name": "The Admin" }, "Save");
  await alice.isTold("Nothing was changed");
  expect(portal.run("user", "list")).not.toContain("The Admin");
});
