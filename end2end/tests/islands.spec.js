import { PASSWORD, expect, nextCode, test } from "../support/fixtures.js";

test("what was typed before the wasm arrived is kept, and can then be shown", async ({ person }) => {
  let release;
  const held = new Promise((resolve) => (release = resolve));
  await person.page.route("**/*.wasm", (route) => held.then(() => route.continue()));
  await person.open("/login");
  await person.field("Password").fill(PASSWORD);
  await expect(person.button("Show password")).toBeHidden();

  release();
  await person.button("Show password").click();
  await expect(person.field("Password")).toHaveAttribute("type", "text");
  await expect(person.field("Password")).toHaveValue(PASSWORD);
  await person.button("Hide password").click();
  await expect(person.field("Password")).toHaveAttribute("type", "password");
});

test("the meter follows a new password", async ({ alice }) => {
  await alice.follow("Password");
  await alice.hydrated();
  for (const [password, word] of [["aaaaaaaaaaaa", "Weak"], ["plum orbit canyon wick", "Strong"]]) {
    await alice.field("New password").fill(password);
    await expect(alice.page.getByText(word, { exact: true })).toBeVisible();
  }
  await alice.inspect("strength");
});

test("recovery codes can be copied", async ({ alice }) => {
  await alice.page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  const { recoveryCodes } = await alice.enrol();
  await alice.button("Copy codes").click();
  await expect(alice.button("Copied")).toBeVisible();
  expect((await alice.page.evaluate(() => navigator.clipboard.readText())).split("\n")).toEqual(recoveryCodes);
});

test("a code that is filled in at once waits, so that the browser can still be trusted", async ({ alice }) => {
  const { app } = await alice.enrol();
  await alice.signOut();
  await alice.signIn("alice");
  await alice.hydrated();
  await alice.field("Six-digit code").fill(nextCode(app));
  await alice.page.getByLabel("Trust this browser").check();
  await alice.press("Verify");
  await alice.follow("Two-factor");
  await expect(alice.rows("Trusted browsers")).toHaveCount(1);
});

test("a form that is sent twice in a row leaves once", async ({ person }) => {
  await person.open("/forgot-password");
  await person.field("Username or email").fill("alice");
  const stopped = await person.page.evaluate(() => {
    const events = [0, 1].map(() => new SubmitEvent("submit", { bubbles: true, cancelable: true }));
    return events.map((event) => !document.forms[0].dispatchEvent(event));
  });
  expect(stopped).toEqual([false, true]);
});
