import { URI } from "otpauth";
import { PASSWORD, expect, nextCode, test } from "../support/fixtures.js";

test("one sign-in opens an app behind nginx and one behind Caddy, and a switch and a sign-out reach both", async ({ person, portal, newApp }) => {
  portal.addUser("alice");
  portal.addUser("bob");
  const apps = [await newApp("nginx", "wiki", "--everyone", "--label", "Team wiki"), await newApp("caddy", "shop", "--everyone")];
  await newApp("nginx", "vault");
  const bothShow = async (heading) => {
    for (const app of apps) {
      await person.open(app.url);
      await person.sees(heading);
    }
  };

  const first = `${apps[0].url}/a%20b?c=1&d=%26${person.scripts ? "#/part" : ""}`;
  await person.open(first);
  await expect(person.page.getByText("to continue to Team wiki")).toBeVisible();
  await person.inspect("sign-in-to-app");
  await person.signIn("alice");
  await expect(person.page).toHaveURL(first);
  await bothShow("Hello, alice");

  await person.open("/");
  await expect(person.rows("Apps")).toContainText(["shop", "Team wiki"]);
  await expect(person.rows("Apps")).toHaveCount(2);
  await person.inspect("apps");
  await person.follow(/^shop/);
  await person.sees("Hello, alice");

  await person.signIn("bob");
  await bothShow("Hello, bob");
  await person.open("/");
  await person.button(/Account menu/).click();
  await person.press(/^Switch to alice/);
  await bothShow("Hello, alice");

  await person.open("/");
  await person.signOut();
  await bothShow("Sign in");
});

for (const proxy of ["nginx", "caddy"]) {
  test(`behind ${proxy}, the 403 page names the account and leads back in as another`, async ({ alice, portal, newApp }) => {
    portal.addUser("olga", "--role", "ops");
    const wiki = await newApp(proxy, "wiki", "--everyone", "--rule", "/admin roles=ops");
    await alice.open(`${wiki.url}/admin?a&b`);
    await alice.sees("No access");
    await expect(alice.page.getByText("You are signed in as alice")).toBeVisible();
    await expect(alice.link("Switch account")).toHaveCSS("background-color", "rgb(59, 79, 216)");
    await alice.inspect("no-access");
    await alice.follow("Switch account");
    await alice.follow("Add another account");
    await alice.signIn("olga");
    await alice.sees("Hello, olga");
    await expect(alice.page).toHaveURL(`${wiki.url}/admin?a&b`);
  });

  test(`behind ${proxy}, many tabs that open at once each reach their own long URL`, async ({ alice, newApp }) => {
    const wiki = await newApp(proxy, "wiki", "--everyone");
    const urls = Array.from({ length: 8 }, (_, tab) => `${wiki.url}/${tab}?q=${"(a:b,c)/".repeat(tab * 100)}`);
    const tabs = await Promise.all(urls.map(() => alice.page.context().newPage()));
    await Promise.all(tabs.map((tab, at) => tab.goto(urls[at])));
    expect(tabs.map((tab) => tab.url())).toEqual(urls);
    for (const tab of tabs) await expect(tab.getByRole("heading")).toHaveText("Hello, alice");
  });
}

test("a path that needs a second factor leads through enrolment, and asks an older session for a code", async ({ alice, newPerson, newApp }) => {
  const pay = `${(await newApp("nginx", "shop", "--everyone", "--rule", "/pay second-factor")).url}/pay?order=1`;
  const laptop = await newPerson();
  await laptop.signIn("alice");

  await alice.open(pay);
  await alice.isTold("That page needs two-factor authentication.");
  await alice.press("Set up");
  const app = URI.parse(await alice.link("Open in an app on this device").getAttribute("href"));
  await alice.enterCode(app.generate(), "Turn on");
  await alice.follow("I have saved them");
  await expect(alice.page).toHaveURL(pay);

  await laptop.open(pay);
  await laptop.sees("Enter your code");
  await laptop.enterCode(nextCode(app));
  await laptop.sees("Hello, alice");
  await expect(laptop.page).toHaveURL(pay);
});

test("make a token for one app, use it there, and revoke it", async ({ alice, newApp }) => {
  const [wiki, shop] = [await newApp("nginx", "wiki", "--everyone"), await newApp("caddy", "shop", "--everyone")];
  await alice.follow("API tokens");
  await alice.inspect("tokens-empty");
  await alice.follow("New token");
  await alice.field("Read and write").check();
  await alice.submit({ Name: "nightly backup" }, "Make token");
  await expect(alice.page.getByRole("group", { name: "Apps" })).toHaveAccessibleDescription(/Choose at least one app/);
  await alice.field("wiki").check();
  await alice.inspect("new-token");
  await alice.press("Make token");
  await alice.inspect("token-made");
  const headers = { authorization: `Bearer ${await alice.page.getByText(/^portico_/).innerText()}` };
  const statuses = () => Promise.all([wiki, shop].map(async (app) => (await app.send("/", { headers, method: "PUT" })).status));
  expect(await statuses()).toEqual([200, 403]);

  await alice.follow("I have saved it");
  await expect(alice.rows("Tokens")).toContainText([/nightly backup.*Read and write · wiki · Expires in 90 days/]);
  await expect(alice.page.getByText(/^portico_/)).toHaveCount(0);
  await alice.button("Revoke nightly backup").click();
  await alice.press("Revoke it");
  await alice.isTold("That token is revoked.");
  expect(await statuses()).toEqual([401, 401]);
});

test("a session that ends while an app is open comes back to the same page", async ({ alice, portal, newApp }) => {
  const wiki = await newApp("caddy", "wiki", "--everyone");
  await alice.open(`${wiki.url}/draft`);
  portal.run("user", "logout", "alice");
  await expect.poll(async () => (await alice.page.reload()).url()).toContain("/login");
  await alice.submit({ "Username or email": "alice", Password: PASSWORD }, "Sign in");
  await expect(alice.page).toHaveURL(`${wiki.url}/draft`);
});
