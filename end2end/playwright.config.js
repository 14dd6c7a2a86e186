import { defineConfig } from "@playwright/test";

const { CHROMIUM } = process.env;
if (!CHROMIUM) throw new Error("Run these tests with `cargo xtask test browser`.");

export default defineConfig({
  testDir: "tests",
  outputDir: "test-results",
  fullyParallel: true,
  forbidOnly: true,
  // One more than the cores, since some tests only wait for a timeout.
  workers: 3,
  timeout: 120_000,
  expect: { timeout: 15_000 },
  reporter: "list",
  use: {
    actionTimeout: 15_000,
    userAgent: "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
    viewport: { width: 1200, height: 760 },
    launchOptions: {
      executablePath: CHROMIUM,
      // Names under .test and .localhost reach this machine, and no other name reaches anything.
      args: ["--host-resolver-rules=MAP *.test 127.0.0.1, MAP *.localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"],
    },
  },
  projects: [
    { name: "scripts", testIgnore: "mail.spec.js" },
    {
      name: "no-scripts",
      testIgnore: ["islands.spec.js", "proxies.spec.js", "manual.spec.js", "webhooks.spec.js", "apache.spec.js", "passkeys.spec.js", "brand.spec.js", "deliveries.spec.js", "demo.spec.js"],
      // These send no form that another test does not.
      grepInvert: /many tabs|behind caddy, the 403 page/,
      use: { javaScriptEnabled: false },
    },
    {
      name: "two-nodes",
      grep: /enrol by scanning|a passkey is added|a path that needs a second factor|a session that ends while|it signs in, refreshes|a device is connected|a forgotten password/,
      use: { twoNodes: true },
    },
  ],
});
