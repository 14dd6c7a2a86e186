import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "../support/fixtures.js";

test("the operator's name, logo, colour and stylesheet reach pages and mail", async ({ portal, alice, mailbox }) => {
  const name = `Ünal & "Sons" <Ltd>: Login`;
  writeFileSync(join(portal.folder, "logo.svg"), `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"><circle cx="4" cy="4" r="4" fill="orange"/></svg>`);
  writeFileSync(join(portal.folder, "extra.css"), "h1 { font-style: italic; }");
  const brand = { NAME: name, LOGO: "logo.svg", ACCENT: "#ffa500", STYLESHEET: "extra.css" };
  await portal.restart({ ...Object.fromEntries(Object.entries(brand).map(([key, value]) => [`PORTICO_BRAND__${key}`, value])), PORTICO_MAIL__FROM: "" });
  await alice.open("/account");
  await expect(alice.page).toHaveTitle(`Profile · ${name}`);
  await expect(alice.link(name).locator("img")).not.toHaveJSProperty("naturalWidth", 0);
  await expect(alice.page.locator("h1")).toHaveCSS("font-style", "italic");
  const [red, , blue] = (await alice.button("Save").evaluate((button) => getComputedStyle(button).backgroundColor)).match(/\d+/g).map(Number);
  expect(red).toBeGreaterThan(blue + 100);
  await alice.inspect("brand");

  expect((await alice.enrol()).app.issuer).toContain(`Ünal & "Sons"`);
  const mail = await mailbox.waitFor("Two-factor authentication is on");
  expect(mail.from.value[0].name).toBe(name);
  expect(mail.html).toContain("&lt;Ltd&gt;");
});
