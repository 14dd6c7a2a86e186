import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { expect, test } from "@playwright/test";
import { Person } from "../support/person.js";

test("the demo's tour works as it is printed", async ({ page, context, javaScriptEnabled }) => {
  const demo = spawn(process.env.TEST_BINARY, ["demo", "--json"], { stdio: ["ignore", "pipe", "inherit"] });
  try {
    const { url, apps, accounts, codes } = JSON.parse((await once(createInterface(demo.stdout), "line"))[0]);
    const visitor = new Person(page, { url }, javaScriptEnabled);
    const signIn = (name) => visitor.signIn(name, accounts.find(({ username }) => username === name).password);

    await page.goto(apps[0].url);
    await signIn("ben");
    await visitor.sees("Notes");
    await visitor.inspect("demo-app");
    await visitor.follow("Payroll");
    await visitor.sees("Payroll");
    await expect(page.getByText("Hello, ben")).toBeVisible();

    await signIn("cleo");
    const phone = await context.newPage();
    await phone.goto(codes);
    const code = await phone.locator("b").innerText();
    await phone.close();
    await visitor.enterCode(code);
    await visitor.isUsing("cleo");
    expect((await page.goto(apps[1].url)).status()).toBe(403);

    await visitor.open("/accounts");
    await visitor.press(/^ben /);
    await page.goto(apps[1].url);
    await expect(page.getByText("Hello, ben")).toBeVisible();

    await signIn("ada");
    await visitor.open("/admin");
    await visitor.sees("Overview");
    await visitor.inspect("demo-overview");
  } finally {
    if (demo.kill("SIGINT")) await once(demo, "exit");
  }
});
