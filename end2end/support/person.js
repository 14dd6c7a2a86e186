// Someone at a browser. They find things by role and label, as a screen reader would.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { expect, test } from "@playwright/test";
import { URI } from "otpauth";
import { PASSWORD } from "./portal.js";

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** axe runs all of its rules on one look, and on the others only those that the look can change. */
const LOOKS = [
  { name: "dark", colorScheme: "dark", width: 1200, runOnly: ["color-contrast", "link-in-text-block"] },
  { name: "narrow", colorScheme: "light", width: 360, runOnly: ["target-size", "scrollable-region-focusable"] },
  { name: "light", colorScheme: "light", width: 1200 },
];

export class Person {
  constructor(page, portal, scripts) {
    this.page = page;
    this.portal = portal;
    this.scripts = scripts;
  }

  open(path) {
    return this.page.goto(new URL(path, this.portal.url).href);
  }

  field(label) {
    return this.page.getByLabel(label, { exact: true });
  }

  button(name) {
    return this.page.getByRole("button", { name, exact: typeof name === "string" });
  }

  link(name) {
    return this.page.getByRole("link", { name, exact: typeof name === "string" });
  }

  rows(list) {
    return this.page.getByRole("list", { name: list }).getByRole("listitem");
  }

  /** Does something that loads a page, and waits for that page. */
  async navigate(action) {
    await Promise.all([this.page.waitForEvent("load"), action()]);
  }

  press(name) {
    return this.navigate(() => this.button(name).click());
  }

  follow(name) {
    return this.navigate(() => this.link(name).click());
  }

  async submit(fields, button) {
    for (const [label, value] of Object.entries(fields)) await this.field(label).fill(value);
    await this.press(button);
  }

  async signIn(username, password = PASSWORD) {
    if (!this.page.url().includes("/login")) await this.open("/login");
    await this.submit({ "Username or email": username, Password: password }, "Sign in");
  }

  async signOut() {
    await this.button(/Account menu/).click();
    await this.navigate(() => this.page.locator("#account-menu").getByRole("button", { name: "Sign out" }).click());
  }

  async hydrated() {
    await expect(this.page.locator("body")).toHaveAttribute("data-hydrated");
  }

  /** With scripts on, the sixth digit sends the form. */
  async enterCode(code, button = "Verify") {
    if (!this.scripts) return this.submit({ "Six-digit code": code }, button);
    await this.hydrated();
    await this.navigate(() => this.field("Six-digit code").pressSequentially(code));
  }

  /** Returns the authenticator, the code that it used up, and the recovery codes. */
  async enrol() {
    await this.open("/account/2fa");
    await this.press("Set up");
    const app = URI.parse(await this.link("Open in an app on this device").getAttribute("href"));
    const used = app.generate();
    await this.enterCode(used, "Turn on");
    return { app, used, recoveryCodes: await this.rows("Recovery codes").allInnerTexts() };
  }

  async sees(heading) {
    await expect(this.page.getByRole("heading", { level: 1 })).toHaveText(heading);
  }

  async isTold(text) {
    await expect(this.page.getByRole("status").or(this.page.getByRole("alert"))).toContainText(text);
  }

  async isUsing(username) {
    await expect(this.button(/Account menu/)).toHaveAccessibleName(`Account menu: ${username}`);
  }

  /** In light, dark and narrow: nothing overflows and axe finds nothing. Keeps a screenshot of each. */
  async inspect(name) {
    if (test.info().project.use.twoNodes) return;
    for (const { name: look, colorScheme, width, runOnly } of LOOKS) {
      await this.page.emulateMedia({ colorScheme });
      await this.page.setViewportSize({ width, height: 760 });
      expect(await this.page.evaluate(() => document.documentElement.scrollWidth), `${name} in ${look}`).toBeLessThanOrEqual(width);
      // axe is itself a script.
      if (!this.scripts) continue;
      if (!(await this.page.evaluate(() => "axe" in window))) await this.page.evaluate(AXE);
      const options = { preload: false, resultTypes: ["violations"], ...(runOnly ? { runOnly } : { rules: { "target-size": { enabled: true } } }) };
      const violations = await this.page.evaluate(async (given) => (await window.axe.run(given)).violations, options);
      expect(violations.map(({ id, nodes }) => [id, nodes.map((node) => node.failureSummary + node.html)]), `${name} in ${look}`).toEqual([]);
      await this.page.screenshot({ path: `${test.info().project.outputDir}/screens/${name}-${look}.png`, fullPage: true });
    }
  }
}

/** The code of the next time step, which the portal accepts already. */
export function nextCode(app) {
  return app.generate({ timestamp: Date.now() + 30_000 });
}
