import { readFileSync } from "node:fs";
import { Secret, TOTP } from "otpauth";
import { NEW_PASSWORD, expect, test } from "../support/fixtures.js";

const sample = (name) => readFileSync(new URL(`../../auth/tests/samples/${name}`, import.meta.url));

async function upload(root, name, buffer) {
  await root.follow("Import");
  await root.field("File").setInputFiles({ name, mimeType: "application/octet-stream", buffer });
  await root.press("Preview");
}

test("an admin previews a file, mends what stops it, and imports it; its people sign in", async ({ portal, person: root, newPerson, mailbox }) => {
  portal.addUser("root", "--role", "admin");
  await root.signIn("root");
  await root.follow("Console");
  await root.follow("Import");
  await root.inspect("console-import");
  await upload(root, "team.csv", Buffer.from("Our team\nLogin;E-Mail;Groups;Desk\nerin;erin@example.org;admin;4\nno name;;;\nroot;;;"));
  await root.isTold("The refused rows stop the import");
  await expect(root.button(/^Import$/)).toHaveCount(0);
  await root.inspect("console-import-refused");
  await root.page.getByLabel(/--skip-invalid/).check();
  await root.page.getByLabel(/--invite/).check();
  await root.submit({ "Groups to rename (--map-role)": "admin=admin", "Columns to rename (--map-column)": "Desk=name" }, "Update the preview");
  await root.submit({ "Groups to rename (--map-role)": "admin=staff" }, /^Import$/);
  await expect(root.page.getByRole("status").first()).toContainText("Nothing was imported, because you changed the options");
  await root.inspect("console-import-table");
  await root.press(/^Import$/);
  await root.isTold("Imported: 1 created, 1 skipped, 1 refused, 1 invited.");
  await expect(root.page.getByRole("row", { name: /erin/ })).toContainText("staff");
  const erin = await newPerson();
  await erin.open(await mailbox.linkIn("Your new account"));
  await erin.page.locator("#new_password").fill(NEW_PASSWORD);
  await erin.navigate(() => erin.page.locator("button.primary").click());
  await erin.signIn("erin", NEW_PASSWORD);
  await erin.isUsing("erin");

  await upload(root, "realm.json", sample("realm.json"));
  await root.inspect("console-import-preview");
  await root.press(/^Import$/);
  const alice = await newPerson();
  await alice.signIn("alice");
  const code = new TOTP({ secret: Secret.fromLatin1("N4fLqk2VbX7sHd0yRtWm"), algorithm: "SHA256", digits: 8, period: 60 }).generate();
  if (alice.scripts) {
    await alice.hydrated();
    await alice.navigate(() => alice.field("Eight-digit code").pressSequentially(code));
  } else {
    await alice.submit({ "Eight-digit code": code }, "Verify");
  }
  await alice.isUsing("alice");

  await upload(root, "notes.txt", Buffer.from("nothing of use"));
  await root.isTold("The format is not recognised");
  await root.press("Discard");
  await root.isTold("The upload is discarded.");
});
