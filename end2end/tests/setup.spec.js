import { PASSWORD, expect, test } from "../support/fixtures.js";

test("the printed link makes the first admin, once", async ({ person, portal }) => {
  await person.open(portal.setupLink);
  await person.inspect("setup");
  await person.submit({ Username: "root", Email: "root@example.org", Password: "password123" }, "Create account");
  await expect(person.field("Password")).toHaveAccessibleDescription(/too common/);
  await expect(person.field("Email")).toHaveValue("root@example.org");

  await person.submit({ Password: PASSWORD }, "Create account");
  await person.sees("Your apps");
  await expect(person.page.getByText("No apps yet")).toBeVisible();
  await person.inspect("home");
  expect(JSON.parse(portal.run("user", "list", "--json"))).toMatchObject([{ username: "root", roles: ["admin"] }]);

  await person.open(portal.setupLink);
  await person.sees("This link no longer works");
  await person.inspect("dead-link");
});
