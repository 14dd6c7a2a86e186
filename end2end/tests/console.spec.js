import { readFileSync, writeFileSync } from "node:fs";
import { NEW_PASSWORD, PASSWORD, expect, test } from "../support/fixtures.js";

test.use({ settings: { REGISTRATION__MODE: "invite", FIELDS__TEAM__LABEL: "Team", LOCKOUT__AFTER: "2" } });

async function atConsole(portal, person) {
  portal.addUser("root", "--role", "admin");
  await person.signIn("root");
  await person.follow("Console");
  return person;
}

const tableRows = (person, name) => person.page.getByRole("table", { name }).getByRole("row");

test("an admin's day: add an app, invite someone, act as them, end their session, and find it all in the audit log", async ({ portal, person, newPerson, mailbox, proxyFor }) => {
  const root = await atConsole(portal, person);
  const wiki = await proxyFor("wiki");
  await root.follow("Apps");
  await root.follow("New app");
  await root.submit({ Name: "wiki", URL: wiki.url, Roles: "editor", "Path rules": "/admin role=ops", "Redirect URIs": `${wiki.url}/cb` }, "Add app");
  await expect(root.field("Path rules")).toHaveAccessibleDescription(/A rule needs public/);
  await root.inspect("console-app-form");
  await root.submit({ "Path rules": "/admin roles=ops" }, "Add app");
  await expect(root.page.locator("#client-secret")).toHaveText(/^[\w-]{43}$/);
  await root.inspect("console-app");
  await root.field("Proxy").selectOption("nginx");
  await root.submit({ "It reaches the app at": wiki.upstreamUrl }, "Show");
  await wiki.startProxy("nginx", await root.page.getByRole("region", { name: "Proxy block" }).innerText());

  await root.follow("Invites");
  await root.follow("New invite");
  await root.submit({ Email: "bob@example.org", "Other roles": "editor" }, "Invite");
  await root.inspect("console-invites");
  const bob = await newPerson();
  await bob.open(await mailbox.linkIn("You are invited"));
  await bob.submit({ Username: "bob", "Full name": "Bob Brown", Password: PASSWORD }, "Create account");
  await bob.open(wiki.url);
  await bob.sees("Hello, bob");

  await root.follow("Why?");
  await root.submit({ "Username or email": "bob", URL: `${wiki.url}/admin/users` }, "Explain");
  await expect(root.page.getByRole("region", { name: "Verdict" })).toContainText(/Refused.*Rule 1 of wiki: \/admin roles=ops/s);
  await root.inspect("console-why");

  await root.follow("Users");
  await root.submit({ "Name or address": "brown" }, "Search");
  await expect(tableRows(root, "Users")).toHaveCount(2);
  await root.follow(/^bob/);
  const bobsPage = root.page.url();
  await root.follow("Act as this user");
  await root.inspect("console-act");
  await root.submit({ Reason: "He cannot open the wiki" }, "Start acting");
  await expect(root.page.getByRole("complementary")).toContainText("You are root, acting as bob");
  await root.button(/Account menu/).click();
  await root.inspect("acting");
  await root.open(wiki.url);
  await root.sees("Hello, bob, by root");
  await root.open("/account/tokens/new");
  await root.sees("No access");
  await root.inspect("acting-refused");
  await root.press("Stop acting");
  await root.isUsing("root");

  await bob.open("/account/activity");
  await expect(bob.rows("Activity")).toContainText(["root stopped acting", "root began acting as this account: He cannot open the wiki"]);
  await root.open(bobsPage);
  await root.press(/^Sign out bob on Chrome/);
  await bob.open(wiki.url);
  await bob.sees("Sign in");

  await root.open("/admin/audit");
  await root.submit({ "Done by": "root" }, "Filter");
  await expect(tableRows(root, "Audit log")).toContainText([/bob.*A session ended.*admin:root/, /bob.*root stopped acting/, /bob.*root began acting/, /Invited bob@example.org/, /App wiki added/]);
  await root.inspect("console-audit");
  await root.field("Account").fill("bob");
  const [download] = await Promise.all([root.page.waitForEvent("download"), root.button("Export CSV").click()]);
  const exported = readFileSync(await download.path(), "utf8");
  expect(exported).toMatch(/impersonation_started,.*,bob,admin:root,/);
  expect(exported).not.toContain("app_added");
});

test("a form that was left open shows what someone else has saved, and dialogs say what follows", async ({ portal, person }) => {
  const root = await atConsole(portal, person);
  portal.run("app", "add", "wiki", "--url", "https://wiki.test");
  await root.open("/admin/apps/wiki/edit");
  portal.run("app", "set", "wiki", "--everyone", "--rule", "/payroll roles=hr", "--rule", "GET /health public");
  await root.submit({ "Path rules": "/drafts except=guest" }, "Save");
  await expect(root.page.getByRole("region", { name: "Changed by someone else" })).toContainText("/payroll roles=hr");
  await expect(root.field("Everyone but guests")).toBeChecked();
  await root.inspect("console-conflict");
  await root.press("Save");
  await expect(root.page.locator(".facts").first()).toContainText("everyone");
  await expect(root.rows("Path rules")).toHaveText(["/drafts except=guest"]);

  await root.open("/admin/users/root/edit");
  await root.submit({ Roles: "user" }, "Save");
  await root.isTold("from your own account");
  await root.inspect("console-step-down");
  await root.follow("Cancel");
  await root.button("Disable root").click();
  await expect(root.page.getByRole("dialog", { name: "Disable root?" })).toContainText("This is your own account.");
  await root.inspect("console-disable-self");
});

test("an account is made, locked, unlocked, changed, disabled and deleted without a terminal", async ({ portal, person, newPerson }) => {
  const [root, carol] = [await atConsole(portal, person), await newPerson()];
  const ask = async (button, answer) => {
    await root.button(button).click();
    await root.press(answer);
  };
  await root.follow("Users");
  await root.follow("New user");
  await root.inspect("console-new-user");
  await root.submit({ Username: "carol", Email: "carol@example.org", Team: "Blue" }, "Add user");
  await carol.open(await root.page.locator("#secret").innerText());
  await carol.submit({ "New password": PASSWORD }, "Save password");
  for (const _ of [1, 2]) await carol.signIn("carol", "a wrong guess");

  await root.follow("Overview");
  await expect(root.rows("Needs attention")).toContainText([/Locked accounts: 1.*carol/, /Admins with no second factor: 1.*root/]);
  await expect(root.page.getByRole("img", { name: /Sign-ins: 1. Failures: 2/ })).toBeVisible();
  await root.inspect("console-overview");
  await root.follow(/^Locked accounts/);
  await root.follow(/^carol/);
  await root.press("Unlock");
  await root.press("Temporary password");
  await carol.signIn("carol", await root.page.locator("#secret").innerText());
  await carol.submit({ "New password": NEW_PASSWORD }, "Save and sign in");
  await carol.enrol();

  await root.follow("Edit");
  await root.submit({ Roles: "user, ops", Team: "" }, "Save");
  await expect(root.page.locator(".facts")).toContainText(/Rolesops, user.*TeamNone/);
  await ask("Reset two-factor of carol", "Reset it");
  await expect(root.rows("Ways in")).toContainText([/Two-factor.*Off/]);
  await ask("Disable carol", "Disable it");
  await carol.open("/");
  await carol.sees("Sign in");
  await root.press("Enable");
  await ask("Delete carol", "Delete it");
  await expect(tableRows(root, "Users")).toHaveCount(2);

  await root.follow("Sessions");
  await ask("Sign everyone out", "Sign them all out");
  await root.signIn("root");
  await root.sees("Overview");
});

test("passwords, a service's token, a kept name and the signing keys are managed without a terminal", async ({ portal, person }) => {
  const root = await atConsole(portal, person);
  portal.addUser("carol");
  portal.addUser("ci", "--service");
  await root.open("/admin/users/carol");
  await root.follow("Set password");
  await root.field("Keep the old password working").check();
  await root.inspect("console-set-password");
  await root.submit({ "New password": NEW_PASSWORD }, "Set password");
  await root.follow("Set expiry");
  await root.submit({ "Expires on": "2999-01-31" }, "Set date");
  await expect(root.rows("Ways in")).toContainText([/Old password/, /It expires on 2999-01-31/]);
  await root.inspect("console-user-passwords");
  await root.follow("Set expiry");
  await root.inspect("console-password-expiry");

  await root.open("/admin/users/ci");
  await root.follow("New token");
  await root.field("All its apps, also later ones").check();
  await root.inspect("console-new-token");
  await root.submit({ Name: "deploy" }, "Make token");
  await expect(root.page.locator("#secret")).toHaveText(/^portico_/);
  await root.inspect("console-service");

  portal.run("user", "delete", "carol");
  await root.follow("Users");
  await root.follow("Release a username");
  await root.inspect("console-release-name");
  await root.submit({ "Former username": "carol" }, "Release it");
  await root.isTold("Another account can now be called carol.");

  await root.follow("Apps");
  await root.follow("Signing keys");
  await root.inspect("console-keys");
  await root.button("Withdraw").click();
  await root.press("Withdraw them");
  await root.isTold("the old ones withdrawn");
});

test("an app that an import named, and nobody has added, is listed and can be removed", async ({ portal, person }, info) => {
  const root = await atConsole(portal, person);
  writeFileSync(info.outputPath("users.csv"), "username,apps\nbob,payroll\n");
  portal.run("import", info.outputPath("users.csv"));
  await root.follow("Apps");
  await root.inspect("console-pending-apps");
  await root.button("Remove payroll").click();
  await root.press("Remove it");
  await root.isTold("payroll is removed.");
});

test("a test mail arrives, and one that cannot shows its error", async ({ portal, person, mailbox }) => {
  const root = await atConsole(portal, person);
  await root.follow("Mail");
  await root.press("Send a test");
  await mailbox.waitFor("A test");
  await root.submit({ To: "gone@example.org" }, "Send a test");
  await expect(async () => {
    await root.follow("Refresh");
    await expect(root.rows("Given up")).toContainText([/A test, to gone@example.org: .*550.*No such user/], { timeout: 100 });
  }).toPass();
  mailbox.refusing = true;
  await root.press("Send a test");
  await expect(async () => {
    await root.follow("Refresh");
    await expect(root.rows("Queue")).toHaveText([/A test, to root@example.org.*Come back later/], { timeout: 100 });
  }).toPass();
  await root.inspect("console-mail");
  await root.follow("Overview");
  await expect(root.rows("Needs attention")).toContainText(["Mail that is failing: 1"]);
});

test("names made of HTML, quotes, formulas and right-to-left text stay text", async ({ portal, person }) => {
  const NAME = `=1+1"'></textarea><img/src=x>\u202eאב[a]`;
  const root = await atConsole(portal, person);
  portal.run("app", "add", "wiki", "--url", "https://wiki.test", "--label", NAME, "--role", NAME, "--rule", `/<img>"' except=${NAME}`);
  portal.addUser("علي", "--name", NAME, "--role", NAME, "--field", `team=${NAME}`, "--app", "wiki");
  portal.run("user", "set", "root", "--name", NAME, "--add-role", NAME);
  portal.run("token", "add", "علي", "--name", NAME);
  const staysText = async (look) => {
    await expect(root.page.locator("img"), root.page.url()).toHaveCount(0);
    const shown = await root.page.evaluate(() => [document.body.innerText, ...[...document.querySelectorAll("input, textarea")].map((input) => input.value)].join());
    expect(shown.replaceAll("\u202e", ""), root.page.url()).toContain(NAME.replace("\u202e", ""));
    if (look) await root.inspect(look);
  };
  const visit = async (link, look) => {
    await root.follow(link);
    await staysText(look);
  };

  await visit("Roles", "console-roles");
  await root.follow("Invites");
  await visit("New invite", "console-new-invite");
  await root.page.getByRole("group", { name: "Roles" }).getByRole("checkbox").first().check();
  await root.press("Invite");
  await staysText();
  await visit("Apps", "console-apps");
  await visit(NAME);
  await visit("Edit");
  await root.press("Save");
  await root.isTold("wiki is saved.");
  await root.follow("Try a URL");
  await root.submit({ "Username or email": "علي" }, "Explain");
  await staysText();
  await visit("Audit log");
  await expect(tableRows(root, "Audit log").filter({ hasText: "Token “" })).not.toContainText("\u202e");
  await visit("Users", "console-users");
  await visit(/^علي/, "console-user");
  await visit("Edit", "console-user-form");
  await root.press("Save");
  await root.follow("Act as this user");
  await root.submit({ Reason: NAME }, "Start acting");
  await staysText();
  for (const link of ["Profile", "Activity", "API tokens"]) await visit(link);
  await root.button(/Account menu/).click();
  await root.press(/^Switch to root/);
  await root.open("/admin/sessions");
  await expect(root.rows("Sessions")).toContainText([/root/, /علي.*The administrator root/]);
  await root.inspect("console-sessions");
});
