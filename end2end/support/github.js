// Stands in for GitHub, and behaves as its documentation says.

import { createHash, randomUUID } from "node:crypto";
import { text } from "node:stream/consumers";
import { sendPage } from "./servers.js";

export class GitHub {
  user = { id: 583231, login: "octo", name: "Octo Cat", email: null };
  emails = [
    { email: "old@example.org", primary: false, verified: true, visibility: null },
    { email: "octo@example.org", primary: true, verified: true, visibility: "private" },
  ];
  down = false;
  codes = new Map();
  token = `gho_${randomUUID()}`;

  settings(url) {
    const urls = { AUTHORIZE_URL: "/login/oauth/authorize", TOKEN_URL: "/login/oauth/access_token", USERINFO_URL: "/user", EMAILS_URL: "/user/emails" };
    const values = [["CLIENT_ID", "Iv1.id"], ["CLIENT_SECRET", "hush"], ...Object.entries(urls).map(([key, path]) => [key, url + path])];
    return Object.fromEntries(values.map(([key, value]) => [`PORTICO_PROVIDERS__GITHUB__${key}`, value]));
  }

  authorize(query, response) {
    const code = randomUUID();
    this.codes.set(code, query);
    const back = (answer) => `${query.get("redirect_uri")}?${answer}&amp;state=${query.get("state")}`;
    sendPage(response, `<h1>Authorize</h1><a href="${back(`code=${code}`)}">Authorize</a> <a href="${back("error=access_denied")}">Cancel</a>`);
  }

  /** Errors have status 200 too. */
  exchange(form) {
    const asked = this.codes.get(form.get("code"));
    this.codes.delete(form.get("code"));
    const challenge = createHash("sha256").update(form.get("code_verifier") ?? "").digest("base64url");
    if (form.get("client_id") !== "Iv1.id" || form.get("client_secret") !== "hush") return { error: "incorrect_client_credentials" };
    if (asked?.get("code_challenge") !== challenge) return { error: "bad_verification_code" };
    if (asked.get("redirect_uri") !== form.get("redirect_uri")) return { error: "redirect_uri_mismatch" };
    this.scope = asked.get("scope");
    return { access_token: this.token, scope: this.scope, token_type: "bearer" };
  }

  async answer(request, response) {
    const { pathname, searchParams } = new URL(request.url, "http://github.test");
    const json = (status, body) => response.writeHead(status, { "content-type": "application/json; charset=utf-8" }).end(JSON.stringify(body));
    if (pathname === "/login/oauth/authorize") return this.authorize(searchParams, response);
    if (this.down) return response.writeHead(503).end("Unicorn!");
    if (pathname === "/login/oauth/access_token") {
      const reply = this.exchange(new URLSearchParams(await text(request)));
      return request.headers.accept === "application/json" ? json(200, reply) : response.end(String(new URLSearchParams(reply)));
    }
    if (!request.headers["user-agent"]) return response.writeHead(403).end("A User-Agent is required.");
    if (request.headers.authorization !== `Bearer ${this.token}`) return json(401, { message: "Bad credentials" });
    if (pathname === "/user") return json(200, this.user);
    return this.emails && this.scope.includes("user:email") ? json(200, this.emails) : json(404, { message: "Not Found" });
  }
}
