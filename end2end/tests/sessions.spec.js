import { expect, test } from "../support/fixtures.js";

const AGENTS = {
  "198.51.100.7": "Mozilla/5.0 (iPhone; CPU iPhone OS 18_5 like Mac OS X) AppleWebKit/605.1.15 Version/18.5 Mobile/15E148 Safari/604.1",
  "203.0.113.90": "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0",
};

test("see where you are signed in, end one session, then all the others", async ({ alice, newPerson }) => {
  const others = [];
  for (const [address, userAgent] of Object.entries(AGENTS)) {
    others.push(await newPerson({ userAgent, extraHTTPHeaders: { "X-Forwarded-For": address } }));
    await others.at(-1).signIn("alice");
  }
  const [phone, desktop] = others;
  await alice.follow("Sessions");
  await expect(alice.rows("Sessions")).toContainText([
    /Chrome on Linux This browser127.0.0.1 · Active just now/,
    /Firefox on Windows.*203.0.113.90 · Active .* · Signed in .* · Password/,
    /Safari on iPhone.*198.51.100.7/,
  ]);
  await alice.inspect("sessions");

  await alice.press(/^Sign out Safari on iPhone/);
  await alice.isTold("That session is signed out.");
  await phone.follow("Profile");
  await phone.sees("Sign in");
  await phone.isTold("Your session has ended.");
  await desktop.follow("Profile");
  await desktop.sees("Profile");

  await alice.button("Sign out everywhere else").click();
  await alice.button("Cancel").click();
  await alice.button("Sign out everywhere else").click();
  await alice.press("Sign them out");
  await expect(alice.rows("Sessions")).toHaveCount(1);
  await desktop.press("Save");
  await desktop.isTold("Your session has ended.");
});
