import { expect, test } from "../support/fixtures.js";

test("a new address takes over once it is confirmed, and the old one is told", async ({ alice, person, mailbox }) => {
  await alice.follow("Email");
  await alice.follow("Add an address");
  await alice.field("Make it my primary address").check();
  await alice.submit({ Email: "new@example.org" }, "Send link");
  await expect(alice.rows("Addresses")).toHaveText([/alice@example.org\s*Primary/, /new@example.org.*Not confirmed/s]);
  await alice.inspect("addresses");
  await alice.press("Send again: new@example.org");
  await alice.isTold("Another mail is on its way");
  await alice.press("Send again: new@example.org");
  await alice.isTold("Try again in");
  await person.signIn("new@example.org");
  await person.isTold("Wrong username or password");

  await alice.open(await mailbox.linkIn("Confirm your email address"));
  await alice.press("Confirm");
  await expect(alice.rows("Addresses").first()).toHaveText(/new@example.org\s*Primary.*Confirmed just now/s);
  expect((await mailbox.waitFor("Your email address was changed")).recipient).toBe("alice@example.org");
  await alice.button("Remove alice@example.org").click();
  await alice.press("Remove it");
  await expect(alice.rows("Addresses")).toHaveCount(1);
  await person.signIn("new@example.org");
  await person.isUsing("alice");
});
