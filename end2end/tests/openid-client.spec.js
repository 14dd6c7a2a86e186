import * as oidc from "openid-client";
import { PASSWORD, expect, test } from "../support/fixtures.js";
import { sendPage } from "../support/servers.js";

/** An app on another site, and a client that checks every signature. */
async function newClient({ portal, serve }, ...flags) {
  const url = `http://wiki.test:${await serve((_, response) => sendPage(response, "<h1>Wiki</h1>"))}`;
  const app = JSON.parse(portal.run("app", "add", "wiki", "--label", "Wiki", "--url", url, "--everyone", "--redirect-uri", `${url}/cb`, "--json", ...flags));
  const authentication = app.client_secret ? oidc.ClientSecretBasic(app.client_secret) : oidc.None();
  const config = await oidc.discovery(new URL(portal.url), app.client_id, {}, authentication, { execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks] });
  const checks = { pkceCodeVerifier: oidc.randomPKCECodeVerifier(), expectedState: oidc.randomState(), expectedNonce: oidc.randomNonce() };
  const request = {
    redirect_uri: `${url}/cb`,
    scope: "openid profile email groups",
    state: checks.expectedState,
    nonce: checks.expectedNonce,
    code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    code_challenge_method: "S256",
  };
  return {
    url,
    config,
    signInUrl: (more) => oidc.buildAuthorizationUrl(config, { ...request, ...more }),
    finish: (person, more) => oidc.authorizationCodeGrant(config, new URL(person.page.url()), { ...checks, ...more }),
  };
}

for (const flags of [[], ["--public", "--algorithm", "ES256"]]) {
  test(`it signs in, refreshes and signs out ${flags.join(" ")}`, async ({ portal, serve, person }) => {
    portal.addUser("alice", "--name", "Alice Ünal");
    const { url, config, signInUrl, finish } = await newClient({ portal, serve }, ...flags);
    await person.open(signInUrl({ login_hint: "alice", max_age: "600" }));
    await expect(person.page.getByText("to continue to Wiki")).toBeVisible();
    await person.submit({ Password: PASSWORD }, "Sign in");
    const tokens = await finish(person, { maxAge: 600 });
    const profile = { preferred_username: "alice", name: "Alice Ünal", email: "alice@example.org", email_verified: true, groups: ["user"] };
    expect(tokens.claims()).toMatchObject(profile);

    const refreshed = await oidc.refreshTokenGrant(config, tokens.refresh_token);
    expect(await oidc.fetchUserInfo(config, refreshed.access_token, tokens.claims().sub)).toMatchObject(profile);
    await person.open(oidc.buildEndSessionUrl(config, { id_token_hint: tokens.id_token, post_logout_redirect_uri: `${url}/bye`, state: "s" }));
    await expect(person.page).toHaveURL(`${url}/bye?state=s`);
    await expect(oidc.refreshTokenGrant(config, refreshed.refresh_token)).rejects.toMatchObject({ error: "invalid_grant" });
    await person.open(signInUrl({ prompt: "none" }));
    await expect(finish(person)).rejects.toMatchObject({ error: "login_required" });
  });
}

test("a person chooses an account, is asked, and later revokes the app", async ({ portal, serve, alice }) => {
  portal.addUser("bob");
  const { config, signInUrl, finish } = await newClient({ portal, serve }, "--consent");
  await alice.signIn("bob");
  await alice.open(signInUrl());
  await alice.press("Deny");
  await expect(finish(alice)).rejects.toMatchObject({ error: "access_denied" });
  await alice.open(signInUrl({ prompt: "select_account", scope: "openid profile email offline_access" }));
  await alice.press(/^alice/);
  await alice.inspect("consent");
  await alice.press("Allow");
  const tokens = await finish(alice);
  expect(await oidc.tokenIntrospection(config, tokens.access_token)).toMatchObject({ active: true, username: "alice" });

  await alice.open("/account/connections");
  await alice.inspect("connections-apps");
  await alice.button("Revoke Wiki").click();
  await alice.press("Revoke it");
  expect(await oidc.tokenIntrospection(config, tokens.refresh_token)).toEqual({ active: false });
});

test("posts from another site find the session, and a logout without a hint asks first", async ({ portal, serve, alice }) => {
  const { url, config, signInUrl, finish } = await newClient({ portal, serve });
  const post = async ({ origin, pathname, searchParams }) => {
    const inputs = [...searchParams].map(([name, value]) => `<input name="${name}" value="${value}">`).join("");
    await alice.open(`http://other.test:${await serve((_, response) => sendPage(response, `<form method="post" action="${origin}${pathname}">${inputs}<button>Go</button></form>`))}`);
    await alice.press("Go");
  };
  await post(signInUrl({ prompt: "none" }));
  const tokens = await finish(alice);
  await oidc.tokenRevocation(config, tokens.refresh_token);
  await expect(oidc.fetchUserInfo(config, tokens.access_token, oidc.skipSubjectCheck)).rejects.toMatchObject({ status: 401 });
  await post(oidc.buildEndSessionUrl(config, { post_logout_redirect_uri: `${url}/bye` }));
  await alice.inspect("sign-out-question");
  await alice.press("Sign out");
  await expect(alice.page).toHaveURL(`${url}/bye`);
  await alice.open("/");
  await alice.sees("Sign in");
});

test("a device is connected, and a job gets a token of its own", async ({ portal, serve, alice }) => {
  const { config } = await newClient({ portal, serve }, "--device-flow", "--client-credentials");
  const started = await oidc.initiateDeviceAuthorization(config, { scope: "openid profile" });
  await alice.open(started.verification_uri);
  await alice.submit({ Code: "BBBB-BBBB" }, "Continue");
  await alice.isTold("That code is wrong");
  await alice.submit({ Code: started.user_code.toLowerCase() }, "Continue");
  await alice.inspect("device");
  await alice.press("Allow");
  expect((await oidc.pollDeviceAuthorizationGrant(config, started)).claims().preferred_username).toBe("alice");

  const own = await oidc.clientCredentialsGrant(config);
  expect(await oidc.tokenIntrospection(config, own.access_token)).toMatchObject({ active: true, sub: config.clientMetadata().client_id });
});
