// The manual's blocks for the portal's own proxy, as they stand but for addresses and file names.

import { readFileSync } from "node:fs";
import { PASSWORD, expect, test } from "../support/fixtures.js";
import { Proxy } from "../support/proxies.js";
import { selfSign } from "../support/servers.js";

/** The one fenced block of that page with `text` in it. */
function block(page, text) {
  const fenced = readFileSync(new URL(`../../docs/${page}`, import.meta.url), "utf8").split(/^```.*$/m);
  const found = fenced.filter((part, place) => place % 2 && part.includes(text));
  expect(found).toHaveLength(1);
  return found[0];
}

const nginx = (port) =>
  block("production.md", "proxy_pass").replace("listen 443", `listen 127.0.0.1:${port}`).replace(/\S+fullchain.pem/, "cert.pem").replace(/\S+privkey.pem/, "key.pem");

const FRONTS = {
  nginx: ["nginx", nginx],
  "nginx for several nodes": ["nginx", (port) => nginx(port).replace(/upstream portico {[^}]*}/, block("nodes.md", "upstream portico"))],
  caddy: ["caddy", (port) => block("production.md", "reverse_proxy").replace("login.example.org {", `https://login.test:${port} {\n\ttls cert.pem key.pem`)],
};

for (const [name, [program, config]] of Object.entries(FRONTS)) {
  test(`behind the manual's ${name}, the longest return address and the largest import get through`, async ({ portal, newApp, newPerson }) => {
    const front = new Proxy();
    try {
      portal.url = `https://login.test:${await front.reserve()}`;
      await portal.restart({ PORTICO_PUBLIC_URL: portal.url });
      selfSign(front.folder, "/CN=login.test -addext subjectAltName=DNS:login.test");
      await front.startProxy(program, config(front.port).replaceAll(/[\d.]+:3000\b/g, `127.0.0.1:${portal.port}`));
      portal.addUser("root", "--role", "admin");
      const wiki = await newApp(program, "wiki", "--everyone");
      const root = await newPerson({ ignoreHTTPSErrors: true });

      // Each of these takes three bytes in `rd`.
      const longest = `${wiki.url}/?q=`.padEnd(8192, "&=+");
      await root.open(longest);
      await root.signIn("root", "not the password");
      await root.signIn("root", PASSWORD);
      await expect(root.page.getByRole("heading")).toHaveText("Hello, root");
      expect(root.page.url()).toBe(longest);

      await root.open("/admin/import");
      const buffer = Buffer.from('[{"username": "zoe"}]'.padEnd(16 * 1024 * 1024));
      await root.page.locator("input[type=file]").setInputFiles({ name: "users.json", mimeType: "application/json", buffer });
      await root.press("Preview");
      await expect(root.page.getByRole("main")).toContainText("zoe");
    } finally {
      await front.stop();
    }
  });
}
