import { PASSWORD, expect, test } from "../support/fixtures.js";

test("sign in by keyboard after a mistake, arrive where you were going, and sign out", async ({ person, portal }) => {
  portal.addUser("alice");
  const { page } = person;
  await person.open("/account/sessions?a=1&b=2");
  await person.sees("Sign in");
  await expect(page).toHaveTitle("Sign in · Portico");
  await person.inspect("sign-in");

  await expect(person.field("Username or email")).toBeFocused();
  await page.keyboard.type(" ALICE@example.org ");
  await page.keyboard.press("Tab");
  await page.keyboard.type("not the password");
  await person.navigate(() => page.keyboard.press("Enter"));
  await expect(person.field("Password")).toHaveAccessibleDescription(/Wrong username or password/);
  await expect(person.field("Password")).toHaveValue("");
  await person.inspect("sign-in-failed");

  await expect(person.field("Password")).toBeFocused();
  await page.keyboard.type(PASSWORD);
  await person.navigate(() => page.keyboard.press("Enter"));
  await expect(page).toHaveURL(`${portal.url}/account/sessions?a=1&b=2`);

  await person.signOut();
  await person.isTold("You have signed out.");
  await page.goBack();
  await person.sees("Sign in");
  await expect(page.getByText("Your session has ended.")).toHaveCount(0);
});

test("a locked account says how long to wait", async ({ person, portal }) => {
  await portal.restart({ PORTICO_LOCKOUT__AFTER: "1" });
  portal.addUser("alice");
  await person.signIn("alice", "not the password");
  await person.signIn("alice");
  await person.isTold("Too many failed attempts. Try again in 10 minutes.");
  await person.inspect("locked");
});

test("a portal for https that is opened over plain http says so", async ({ person, portal }) => {
  await portal.restart({ PORTICO_PUBLIC_URL: "https://login.example.test" });
  portal.addUser("alice");
  await person.open(`http://server.test:${portal.port}/`);
  await person.isTold("This portal is set up for https://login.example.test");
  await person.inspect("wrong-address");
  await person.signIn("alice");
  await person.sees("Wrong address");
});

test("another name for a plain http portal simply works", async ({ person, portal }) => {
  portal.addUser("alice");
  await person.open(`http://server.test:${portal.port}/`);
  await person.signIn("alice");
  await person.isUsing("alice");
});

test("a form on another site cannot sign anyone out", async ({ alice, portal }) => {
  const form = `<form method="post" action="${portal.url}/forms/sign-out-all"><button>Win a prize</button></form>`;
  await alice.page.route("http://localhost:1234/**", (route) => route.fulfill({ contentType: "text/html", body: form }));
  await alice.open("http://localhost:1234/");
  await alice.press("Win a prize");
  await alice.sees("Request refused");
  await alice.open("/");
  await alice.isUsing("alice");
});
