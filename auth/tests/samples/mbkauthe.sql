-- For SQLite and PostgreSQL alike. The hashes are from Python's hashlib, with the pepper "test-pepper"
-- for alice, whose password is "correct horse", and with none for Bob.
CREATE TABLE "Users" (
  "UserName" varchar(50), "Password" text DEFAULT '12345670', "PasswordEnc" text, "Active" boolean, "Role" text,
  "AllowedApps" jsonb, "FullName" text, email text DEFAULT 'support@mbktech.org', created_at timestamptz
);
INSERT INTO "Users" ("UserName", "PasswordEnc", "Active", "Role", "AllowedApps", "FullName", email, created_at) VALUES
  ('alice', '4286289369303918dcd54560181741719e8b158687dc28fa23a44d10c4fddec6b608f4cfb88cf01d9f19f64349490ecdbc67dd0cd473c8b1009733287078ccb5', true, 'NormalUser', '["Wiki", "Git"]', 'Alice', 'alice@example.org', '2024-05-06 07:08:09');
INSERT INTO "Users" ("UserName", "PasswordEnc", "Active", "Role") VALUES
  ('Bob', '9c67640adb2f7cf77e56277e15c438cb6a81203caa539846258cc573e301a4fab7cc8055241dda53b3228b7ec5b281467c0f0e8c234d02092f62fb165ecf6660', true, 'SuperAdmin'),
  ('carol', NULL, false, 'Guest'),
  ('support', 'b8b10c1c9006d8c30ab81c412463c65ff6dae3293d9bfbaf5fd8e275081d0947f000a828004e2fbd3a8f6ef5a35ae3eddd4c57b00ecab376b12e607a16a57459', true, 'SuperAdmin');

CREATE TABLE "TwoFA" ("UserName" text, "TwoFAStatus" boolean, "TwoFASecret" text);
INSERT INTO "TwoFA" VALUES ('alice', true, 'GEZDGNBVGY3TQOJQ'), ('Bob', false, 'GEZDGNBVGY3TQOJQ');

CREATE TABLE "ApiTokens" ("UserName" text, "Name" text, "TokenHash" text, "Permissions" jsonb, "ExpiresAt" timestamptz);
INSERT INTO "ApiTokens" VALUES
  ('alice', 'reader', '02162f976a4fed02e90a235b0b613ba4180a1dbe0027c3229fa50c5525bd545b', '{"scope": "read-only", "allowedApps": ["wiki"]}', '2027-02-01 00:00:00.5+00'),
  ('alice', 'writer', '4e7aae8889f34fef5f2969ec0efc3a4d0e7f14e22c0784eea26d43323b9abc07', '{"scope": "write", "allowedApps": null}', NULL),
  ('alice', 'expired', '91f38a615263dc792204933789b2fc7d5a4f247a2561bbf3d3def2fc0d4bf211', '{"scope": "write"}', '2020-01-01 00:00:00');

CREATE TABLE user_github (user_name text, github_id bigint, access_token text);
INSERT INTO user_github VALUES ('Bob', 7, 'gho_theirs');
CREATE TABLE user_google (user_name text, google_id text);
INSERT INTO user_google VALUES ('Bob', '1098765');
