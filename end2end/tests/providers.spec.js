import { generateKeyPairSync } from "node:crypto";
import Provider from "oidc-provider";
import { NEW_PASSWORD, expect, nextCode, test as base } from "../support/fixtures.js";
import { GitHub } from "../support/github.js";
import { sendPage } from "../support/servers.js";

const test = base.extend({
  github: async ({ portal, serve }, use) => {
    const github = new GitHub();
    await portal.restart(github.settings(`http://127.0.0.1:${await serve((request, response) => github.answer(request, response))}`));
    await use(github);
  },

  /** oidc-provider, with a sign-in page that has one link for each answer. */
  corp: async ({ portal, serve }, use) => {
    let provider;
    const issuer = `http://127.0.0.1:${await serve(async (request, response) => {
      const [, part, , answer] = request.url.split("/");
      if (part !== "interaction") return provider.callback()(request, response);
      if (!answer) return sendPage(response, `<h1>Corp</h1><a href="${request.url}/dana">Dana</a> <a href="${request.url}/no">Refuse</a>`);
      if (answer === "no") return provider.interactionFinished(request, response, { error: "access_denied" });
      const grant = new provider.Grant({ accountId: answer, clientId: "portico" });
      grant.addOIDCScope("openid profile email");
      return provider.interactionFinished(request, response, { login: { accountId: answer }, consent: { grantId: await grant.save() } });
    })}`;
    provider = new Provider(issuer, {
      clients: [{ client_id: "portico", client_secret: "a+b/c d", redirect_uris: [`${portal.url}/api/corp/login/callback`] }],
      jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
      claims: { profile: ["name", "preferred_username"], email: ["email", "email_verified"] },
      features: { devInteractions: { enabled: false } },
      pkce: { required: () => true },
      ttl: Object.fromEntries(["AccessToken", "Grant", "IdToken", "Interaction", "Session"].map((name) => [name, 600])),
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, name: "Dana Roy", preferred_username: sub, email: `${sub}@example.org`, email_verified: true }) }),
    });
    const settings = { ISSUER: issuer, LABEL: "Corp", CLIENT_ID: "portico", CLIENT_SECRET: "a+b/c d" };
    await portal.restart(Object.fromEntries(Object.entries(settings).map(([key, value]) => [`PORTICO_PROVIDERS__CORP__${key}`, value])));
    await use(provider);
  },
});

test("oidc-provider is linked, and then signs in, with our second factor after it", async ({ corp: _corp, alice, person }) => {
  await person.open("/account/sessions");
  await person.inspect("sign-in-provider");
  await person.follow("Continue with Corp");
  await person.follow("Refuse");
  await expect(person.page.getByText("The sign-in at Corp was cancelled")).toBeVisible();
  await person.follow("Go back");
  await person.follow("Continue with Corp");
  await person.follow("Dana");
  await expect(person.page.getByText("No account here is linked to that Corp account")).toBeVisible();
  await person.inspect("unknown-identity");

  const { app } = await alice.enrol();
  await alice.follow("Connections");
  await alice.press("Link Corp");
  await alice.follow("Dana");
  await expect(alice.rows("Providers")).toHaveText([/Corp\s*Linked.*dana/s]);
  await alice.inspect("connections");
  await person.follow("Go back");
  await person.follow("Continue with Corp");
  await person.enterCode(nextCode(app));
  await person.sees("Sessions");
  await person.isUsing("alice");
});

test.describe("with open registration", () => {
  test.use({ settings: { REGISTRATION__MODE: "open" }, expectedErrors: /status of 503/ });

  const throughGitHub = async (person, answer = "Authorize") => {
    await person.open("/api/github/login");
    await person.follow(answer);
    return person.page.getByRole("main");
  };

  test("a GitHub account with a hidden address registers, and keeps a way in", async ({ github, portal, person }) => {
    await throughGitHub(person);
    expect(JSON.parse(portal.run("user", "list", "--json"))).toMatchObject([{ username: "octo", name: "Octo Cat", emails: [{ address: "octo@example.org", verified: true }] }]);
    await person.signOut();
    Object.assign(github, { user: { id: github.user.id, login: "renamed" }, emails: undefined });
    await throughGitHub(person);
    await person.isUsing("octo");

    for (const expected of ["your last way to sign in", "That provider is unlinked."]) {
      await person.follow("Connections");
      await person.button("Unlink GitHub").click();
      await person.press("Unlink it");
      await person.isTold(expected);
      await person.follow("Password");
      if (await person.button("Set password").isVisible()) await person.submit({ "New password": NEW_PASSWORD }, "Set password");
    }
  });

  test("someone who has an account already gives up the new one, links GitHub and goes on", async ({ github: _github, portal, person }) => {
    portal.addUser("alice");
    await person.open("/account/sessions");
    await person.follow("Continue with GitHub");
    await person.follow("Authorize");
    await expect(person.link("Continue")).toHaveAttribute("href", "/account/sessions");
    await person.inspect("new-account");
    await person.button("I already have an account").click();
    await person.press("Delete it and sign in");
    await person.signIn("alice");
    await person.press("Link GitHub");
    await person.follow("Authorize");
    await person.sees("Sessions");
    expect(JSON.parse(portal.run("user", "list", "--json"))).toMatchObject([{ username: "alice" }]);
  });

  test("re-authenticating at GitHub accepts only the linked identity", async ({ github, person }) => {
    await expect(await throughGitHub(person)).toContainText("I already have an account");
    await person.inspect("home-new-account");
    const own = github.user;
    github.user = { ...own, id: 1, login: "other" };
    await person.open("/confirm?rd=/account/data");
    await person.inspect("confirm-by-provider");
    await person.follow("Continue with GitHub");
    await person.follow("Authorize");
    await expect(person.page.getByRole("main")).toContainText("is not the one that is linked");
    github.user = own;
    await person.follow("Go back");
    await person.follow("Continue with GitHub");
    await person.follow("Authorize");
    await person.sees("Your data");
    await person.isUsing("octo");
  });

  test("each of GitHub's failures has a clear page, and makes no account", async ({ github, portal, person }) => {
    portal.addUser("octo");
    await expect(await throughGitHub(person)).toContainText("already has the address of that GitHub account");
    await person.page.reload();
    await expect(person.page.getByRole("main")).toContainText("That sign-in has expired");
    Object.assign(github, { user: { ...github.user, email: "public@example.org" }, emails: [{ email: "public@example.org", primary: true, verified: false }] });
    await expect(await throughGitHub(person)).toContainText("no verified email address");
    await expect(await throughGitHub(person, "Cancel")).toContainText("cancelled");
    await person.open("/api/github/login");
    github.codes.clear();
    await person.follow("Authorize");
    await expect(person.page.getByRole("main")).toContainText("could not be accepted");
    await expect.poll(() => portal.log).toContain("bad_verification_code");
    github.down = true;
    await expect(await throughGitHub(person)).toContainText("GitHub is not answering");
    expect(JSON.parse(portal.run("user", "list", "--json"))).toHaveLength(1);
    expect(portal.log).not.toContain(github.token);
  });
});
