import { PASSWORD, expect, test } from "../support/fixtures.js";
import { Person } from "../support/person.js";

/** Gives a browser Chromium's virtual authenticator. It would answer autofill at once, so that is off until asked for. */
async function plugIn({ page }) {
  await page.addInitScript(() => {
    if (isSecureContext && !sessionStorage.autofill) PublicKeyCredential.isConditionalMediationAvailable = async () => false;
  });
  const cdp = await page.context().newCDPSession(page);
  await cdp.send("WebAuthn.enable");
  const options = { protocol: "ctap2", transport: "internal", hasResidentKey: true, hasUserVerification: true, isUserVerified: true };
  const { authenticatorId } = await cdp.send("WebAuthn.addVirtualAuthenticator", { options });
  return {
    verifies: (isUserVerified) => cdp.send("WebAuthn.setUserVerified", { authenticatorId, isUserVerified }),
    held: async () => (await cdp.send("WebAuthn.getCredentials", { authenticatorId })).credentials,
  };
}

async function addPasskey(person, name) {
  await person.open("/account/passkeys");
  await person.follow("Add a passkey");
  await person.submit({ Name: name }, "Create passkey");
}

test("a passkey is added, signs in alone and after the password, and is refused once removed", async ({ alice }) => {
  const key = await plugIn(alice);
  await addPasskey(alice, "<b>Laptop</b>");
  await expect(alice.rows("Recovery codes")).toHaveCount(10);
  await alice.signOut();
  await alice.open("/account/passkeys");
  await key.verifies(false);
  await alice.button("Sign in with a passkey").click();
  await alice.isTold("No passkey was used");
  await alice.inspect("sign-in-passkey");
  await key.verifies(true);
  await alice.press("Sign in with a passkey");
  await expect(alice.rows("Passkeys")).toHaveText([/<b>Laptop<\/b>.*Used just now/s]);
  await alice.inspect("passkeys");

  await alice.signOut();
  await alice.signIn("alice");
  await alice.inspect("passkey-second-factor");
  await alice.press("Use a passkey");
  await alice.open("/confirm?rd=/account/passkeys");
  await alice.press("Use a passkey");
  await alice.button("Rename <b>Laptop</b>").click();
  await alice.submit({ "New name": "Old" }, "Save");
  await alice.button("Remove Old").click();
  await expect(alice.page.getByRole("dialog", { name: "Remove this passkey?" })).toContainText("your recovery codes will be deleted");
  await alice.press("Remove it");
  await alice.isTold("Two-factor authentication is now off");
  await alice.signOut();
  await alice.press("Sign in with a passkey");
  await alice.isTold("That passkey was not accepted");
});

test("autofill signs in with no username typed, and goes on into an app", async ({ alice, newApp }) => {
  const wiki = await newApp("caddy", "wiki", "--everyone");
  await plugIn(alice);
  await addPasskey(alice, "");
  await alice.signOut();
  await alice.page.evaluate(() => (sessionStorage.autofill = "on"));
  await alice.page.goto(`${wiki.url}/page`, { waitUntil: "commit" });
  await alice.sees("Hello, alice");
});

test("at another address than the portal's own, the button says why it cannot work", async ({ alice }) => {
  await plugIn(alice);
  await alice.signOut();
  await alice.page.goto(Object.assign(new URL(alice.page.url()), { hostname: "127.0.0.1" }).href);
  await alice.button("Sign in with a passkey").click();
  await alice.isTold("only at the portal's own address");
});

test("without scripts there is no button, and a recovery code stands in", async ({ alice, newPerson }) => {
  await plugIn(alice);
  await addPasskey(alice, "");
  const [code] = await alice.rows("Recovery codes").allInnerTexts();
  const plain = await newPerson({ javaScriptEnabled: false });
  await plain.open("/login");
  await expect(plain.button(/passkey/)).toHaveCount(0);
  await plain.signIn("alice", PASSWORD);
  await expect(plain.page.getByText("Passkeys need JavaScript")).toBeVisible();
  await plain.follow("Use a recovery code");
  await plain.submit({ "Recovery code": code }, "Verify");
  await plain.isUsing("alice");
});

test("a password manager's credential works, although its methods throw", async ({ alice }) => {
  await plugIn(alice);
  await alice.page.addInitScript(() => {
    const copy = (real, names) => Object.create(Object.getPrototypeOf(real), Object.fromEntries(names.map((name) => [name, { value: real[name] }])));
    for (const method of ["create", "get"]) {
      const native = navigator.credentials[method].bind(navigator.credentials);
      navigator.credentials[method] = async (options) => {
        const real = await native(options);
        const response = copy(real.response, ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"]);
        return Object.defineProperty(copy(real, ["id", "rawId", "type"]), "response", { value: response });
      };
    }
  });
  await addPasskey(alice, "");
  await alice.signOut();
  await alice.press("Sign in with a passkey");
  await alice.isUsing("alice");
});

test.describe("when the challenge cannot be had", () => {
  test.use({ expectedErrors: /ERR_INTERNET_DISCONNECTED|status of 400/ });

  test("a tab that is offline or out of date says so, and makes no passkey", async ({ portal, alice }) => {
    const key = await plugIn(alice);
    await alice.open("/account/passkeys/new");
    await alice.page.context().setOffline(true);
    await alice.button("Create passkey").click();
    await alice.isTold("The portal could not be reached");
    await alice.page.context().setOffline(false);

    portal.addUser("bob");
    await new Person(await alice.page.context().newPage(), portal, true).signIn("bob");
    await alice.button("Create passkey").click();
    await alice.isTold("This page is out of date");
    expect(await key.held()).toEqual([]);
  });
});

test.describe("by invite", () => {
  test.use({ settings: { REGISTRATION__MODE: "invite" }, expectedErrors: /status of 409/ });

  test("an account is made with a passkey and no password", async ({ portal, person }) => {
    portal.addUser("alice");
    await plugIn(person);
    await person.open(portal.run("invite", "--email", "bob@example.org"));
    await person.field("Username").fill("alice");
    await person.button("Use a passkey instead").click();
    await person.isTold("That username is taken");
    await person.submit({ Username: "bob" }, "Use a passkey instead");
    await person.follow("Password");
    await expect(person.button("Set password")).toBeVisible();
    await person.signOut();
    await person.press("Sign in with a passkey");
    await person.isUsing("bob");
  });
});
