import { Apache } from "../support/apache.js";
import { expect, test as base } from "../support/fixtures.js";

const test = base.extend({
  apache: async ({ portal }, use) => {
    const apache = new Apache();
    await apache.start(portal);
    await use(apache);
    await apache.stop();
  },
});

test("mod_auth_openidc signs in, refreshes and signs out", async ({ portal, apache, person }) => {
  portal.addUser("alice");
  const page = `${apache.url}/private/page.html`;
  await person.open(page);
  await person.signIn("alice");
  await person.sees("Hello, alice");
  const token = await person.page.locator("code").innerText();
  await person.open(`${apache.url}/private/cb?${new URLSearchParams({ refresh: page, access_token: token })}`);
  await expect(person.page).toHaveURL(page);
  await expect(person.page.locator("code")).not.toHaveText(token);

  await person.open(`${apache.url}/private/cb?${new URLSearchParams({ logout: `${apache.url}/bye.html` })}`);
  await person.sees("Goodbye");
  await person.open("/");
  await person.sees("Sign in");
});

test("its session ends by the back channel when an admin ends ours", async ({ portal, apache, alice }) => {
  await alice.open(`${apache.url}/private/page.html`);
  await alice.sees("Hello, alice");
  portal.run("user", "logout", "alice");
  await expect(async () => {
    await alice.open(`${apache.url}/private/page.html`);
    expect(await alice.page.title()).toContain("Sign in");
  }).toPass({ timeout: 30_000 });
});
