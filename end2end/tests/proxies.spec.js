// What must hold for programs and scripts, behind each real proxy.

import { createHash, randomBytes } from "node:crypto";
import { request } from "node:http";
import { expect, test } from "../support/fixtures.js";

const talk = (url) =>
  new Promise((resolve) => {
    const socket = new WebSocket(url.replace("http", "ws"));
    socket.addEventListener("open", () => socket.send("ping"));
    socket.addEventListener("message", ({ data }) => resolve(data));
    socket.addEventListener("error", () => resolve("refused"));
  });

test("nginx keeps its connections to Portico and to the app open, for two apps at once", async ({ portal, proxyFor, serve }) => {
  portal.addUser("alice");
  const [wiki, blog] = [await proxyFor("wiki"), await proxyFor("blog")];
  const connections = { portal: new Set(), app: new Set() };
  wiki.upstream.on("request", ({ socket }) => connections.app.add(socket));
  const relay = await serve((incoming, response) => {
    connections.portal.add(incoming.socket);
    const { url: path, headers } = incoming;
    request({ host: "127.0.0.1", port: portal.port, path, headers }, (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers))).end();
  });
  const snippet = (name, app) => {
    portal.run("app", "add", name, "--url", app.url, "--everyone");
    return portal.run("proxy-config", "nginx", name, "--upstream", app.upstreamUrl, "--portal", `http://127.0.0.1:${relay}`);
  };
  blog.spare.close();
  await wiki.startProxy("nginx", `${snippet("wiki", wiki)}\n${snippet("blog", blog)}`);
  const headers = { authorization: `Bearer ${portal.run("token", "add", "alice")}` };
  for (let count = 0; count < 20; count++) expect((await wiki.send("/", { headers })).status).toBe(200);
  expect(Math.max(connections.portal.size, connections.app.size)).toBeLessThan(20);
});

test("nginx's snippet can name an upstream of the operator's own", async ({ portal, proxyFor }) => {
  const wiki = await proxyFor("wiki");
  portal.run("app", "add", "wiki", "--url", wiki.url, "--rule", "/ public");
  const snippet = portal.run("proxy-config", "nginx", "wiki", "--upstream", wiki.upstreamUrl, "--portal", "http://portico");
  await wiki.startProxy("nginx", `upstream portico { server 127.0.0.1:${portal.port}; }\n${snippet}`);
  expect((await wiki.send("/")).status).toBe(200);
});

for (const proxy of ["nginx", "caddy"]) {
  test.describe(proxy, () => {
    test.use({ expectedErrors: /401|HTTP Authentication failed/ });

    test("a WebSocket and a fetch work while signed in, and get 401 and no redirect after", async ({ alice, newApp }) => {
      const wiki = await newApp(proxy, "wiki", "--everyone");
      const tab = await alice.page.context().newPage();
      await tab.goto(wiki.url);
      const call = () => tab.evaluate(async () => fetch("/api/pages", { method: "POST", body: "{}" }).then(async (reply) => [reply.status, (await reply.json()).errorCode]));
      expect([await tab.evaluate(talk, wiki.url), await call()]).toEqual(["alice: ping", [200, undefined]]);
      await alice.signOut();
      expect([await tab.evaluate(talk, wiki.url), await call()]).toEqual(["refused", [401, 803]]);
    });

    test("a large upload arrives whole, and the app's own errors pass unchanged", async ({ portal, newApp }) => {
      portal.addUser("alice");
      const wiki = await newApp(proxy, "wiki", "--everyone");
      const headers = { authorization: `Bearer ${portal.run("token", "add", "alice", "--scope", "write")}` };
      const body = randomBytes(40_000_000);
      const { json } = await wiki.send("/upload", { method: "PUT", headers, body });
      expect(json.sha256).toBe(createHash("sha256").update(body).digest("hex"));
      for (const status of [401, 403, 500]) {
        expect(await wiki.send(`/own/${status}`, { headers })).toMatchObject({ status, json: { url: `/own/${status}` } });
      }
    });

    test("the app gets Portico's word on who is there, and never the client's", async ({ portal, newApp }) => {
      portal.addUser("alice", "--name", "Zoë {env.HOME} $host");
      const wiki = await newApp(proxy, "wiki", "--everyone", "--rule", "/open public");
      const forged = { "Remote-User": "root", "Remote-Impersonator": "root", Remote_User: "root", "Remote.Groups": "admin", Connection: "close, Remote-Groups" };
      const identity = async (path, headers) => {
        const seen = Object.entries((await wiki.send(path, { headers: { ...forged, ...headers } })).json.headers);
        return Object.fromEntries(seen.filter(([name, value]) => name.startsWith("remote") && value).map(([name, value]) => [name, Buffer.from(value, "latin1").toString()]));
      };
      expect(await identity("/open")).toEqual({});
      // After an upgrade to HTTP/2, no request would be checked again.
      const upgrade = await wiki.send("/open", { headers: { Connection: "Upgrade", Upgrade: "h2c" } });
      expect(upgrade.json.headers.upgrade).toBeUndefined();
      expect(await identity("/", { authorization: `Bearer ${portal.run("token", "add", "alice")}` })).toEqual({
        "remote-user": "alice",
        "remote-groups": "user",
        "remote-name": "Zoë {env.HOME} $host",
        "remote-email": "alice@example.org",
      });
    });

    test("no header, host or spelling of a path borrows a more open verdict", async ({ portal, newApp }) => {
      const wiki = await newApp(proxy, "wiki", "--everyone", "--rule", "GET /open public");
      portal.run("app", "add", "lax", "--url", "http://wiki.test:1", "--rule", "/ public");
      for (const headers of [
        { host: "wiki.test:1" },
        { host: wiki.host.toUpperCase() },
        { "x-forwarded-host": "wiki.test:1", "x-forwarded-uri": "/open", "x-original-url": "http://wiki.test:1/open" },
        { connection: "close, X-Forwarded-Uri, X-Forwarded-Host" },
      ]) {
        expect((await wiki.send("/secret", { headers })).status, JSON.stringify(headers)).toBe(401);
      }
      const method = { "x-forwarded-method": "GET", "x-original-method": "GET" };
      expect((await wiki.send("/open", { method: "POST", headers: method, body: "a" })).status).toBe(401);
      for (const path of ["/open/../secret", "/open/%2e%2e/secret", "/open/..;/secret", "//open/../secret"]) {
        expect(await wiki.send(path), path).toMatchObject({ status: 403, json: { errorCode: 901 } });
      }
      expect((await wiki.send("//open")).status).toBe(401);
    });

    test("a challenge for Basic, a lockout and an outage all reach the client as refusals", async ({ portal, newApp }) => {
      await portal.restart({ PORTICO_LOCKOUT__AFTER: "2" });
      portal.addUser("ci", "--service");
      const wiki = await newApp(proxy, "wiki", "--everyone", "--proof", "basic");
      expect((await wiki.send("/")).headers["www-authenticate"]).toBe('Basic realm="Portico", charset="UTF-8"');
      const guess = () => wiki.send("/", { headers: { authorization: `Basic ${btoa("ci:a guess")}` } });
      expect([(await guess()).status, (await guess()).status]).toEqual([401, 401]);
      expect(await guess()).toMatchObject({ status: 429, headers: { "retry-after": expect.any(String) } });
      await portal.kill();
      expect((await guess()).status).toBe(502);
    });
  });
}
