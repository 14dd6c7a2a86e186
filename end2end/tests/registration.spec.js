import { PASSWORD, expect, test } from "../support/fixtures.js";

test.describe("by invite", () => {
  test.use({ settings: { REGISTRATION__MODE: "invite", FIELDS__TEAM__LABEL: "Team", FIELDS__TEAM__REQUIRED: "true" } });

  test("a mailed invite leads to a first sign-in", async ({ portal, newPerson, mailbox }) => {
    portal.addUser("root", "--role", "admin");
    portal.run("app", "add", "wiki", "--url", "https://wiki.test");
    const [root, bob] = [await newPerson(), await newPerson()];
    await root.signIn("root");
    await root.follow("Invites");
    await root.follow("New invite");
    await root.field("wiki").check();
    await root.inspect("new-invite");
    await root.submit({ Email: "bob@example.org", "Other roles": "ops" }, "Invite");
    await expect(root.rows("Invites")).toHaveText([/bob@example.org.*ops.*wiki.*7 days/s]);

    const link = await mailbox.linkIn("You are invited");
    await bob.open(link);
    await bob.inspect("register-invited");
    await bob.submit({ Username: "root", Team: "Blue", Password: PASSWORD }, "Create account");
    await expect(bob.field("Username")).toHaveAccessibleDescription(/taken/);
    await bob.submit({ Username: "bob", Password: PASSWORD }, "Create account");
    await bob.isUsing("bob");
    await expect(bob.rows("Apps")).toHaveText([/wiki/]);
    await bob.follow("Profile");
    await expect(bob.field("Team")).toHaveValue("Blue");
    await expect(bob.link("Invites")).toBeHidden();

    await bob.signOut();
    await bob.open(link);
    await bob.sees("This link no longer works");
    await bob.signIn("bob@example.org");
    await bob.isUsing("bob");
  });

  test("an invite link is shown once, and can be revoked", async ({ portal, person }) => {
    portal.addUser("root", "--role", "admin");
    await person.signIn("root");
    await person.open("/account/invites/new");
    await person.press("Invite");
    const link = await person.page.locator("#invite-link").innerText();
    await person.inspect("invites");
    await person.button("Revoke Invite link").click();
    await person.press("Revoke it");
    await expect(person.page.locator("#invite-link")).toBeHidden();
    await person.open(link);
    await person.sees("This link no longer works");
  });
});

test.describe("open to one domain", () => {
  test.use({ settings: { REGISTRATION__MODE: "open", REGISTRATION__DOMAINS: "example.org", SIGN_IN__WAYS: "password,link" } });

  test("a stranger registers, confirms, and later signs in by link", async ({ person, newPerson, mailbox }) => {
    await person.open("/login");
    await person.inspect("sign-in-every-way");
    await person.follow("Make an account");
    await person.submit({ Username: "bob", Email: "bob@example.com", Password: PASSWORD }, "Create account");
    await expect(person.field("Email")).toHaveAccessibleDescription(/example.org/);
    await person.inspect("register");
    await person.submit({ Email: "bob@example.org", Password: PASSWORD }, "Create account");
    await person.isTold("Nearly done");
    await person.open(await mailbox.linkIn("Confirm your email address"));
    await person.inspect("confirm-email");
    await person.submit({ Password: PASSWORD }, "Confirm and sign in");
    await person.isUsing("bob");

    const phone = await newPerson();
    await phone.open("/account/activity");
    await phone.follow("Email me a sign-in link");
    await phone.submit({ "Username or email": "bob" }, "Send sign-in link");
    await phone.open(await mailbox.linkIn("Your sign-in link"));
    await phone.inspect("sign-in-link");
    await phone.press("Sign in");
    await expect(phone.rows("Activity").first()).toContainText("Signed in with Chrome on Linux: emailed link");
    await phone.inspect("activity");
    await mailbox.waitFor("A new browser signed in");
  });
});
