-- The newest form of mbkauthe's tables. The hashes are those of mbkauthe.sql.
CREATE TABLE mbkcore_users (
  username varchar(50), password text DEFAULT 'plum orbit canyon', password_hash text, is_active boolean, role text,
  extra_roles jsonb, allowed_apps jsonb, full_name text, email text
);
INSERT INTO mbkcore_users (username, password_hash, is_active, role, extra_roles, allowed_apps, full_name, email) VALUES
  ('alice', '4286289369303918dcd54560181741719e8b158687dc28fa23a44d10c4fddec6b608f4cfb88cf01d9f19f64349490ecdbc67dd0cd473c8b1009733287078ccb5', true, 'normaluser', '["Editor", "superadmin"]', '["Wiki", "Git"]', 'Alice', 'alice@example.org');
INSERT INTO mbkcore_users (username, is_active, role) VALUES ('bob', true, 'superadmin'), ('carol', false, 'guest');

CREATE TABLE mbkcore_two_factor (username text, is_enabled boolean, two_fa_secret text);
INSERT INTO mbkcore_two_factor VALUES ('alice', true, 'GEZDGNBVGY3TQOJQ'), ('bob', false, 'GEZDGNBVGY3TQOJQ');

CREATE TABLE mbkcore_api_tokens (username text, name text, token_hash text, permissions jsonb, expires_at timestamptz);
INSERT INTO mbkcore_api_tokens VALUES
  ('alice', 'reader', '02162f976a4fed02e90a235b0b613ba4180a1dbe0027c3229fa50c5525bd545b', '{"scope": "read-only", "allowed_apps": ["wiki"]}', NULL),
  ('alice', 'writer', '4e7aae8889f34fef5f2969ec0efc3a4d0e7f14e22c0784eea26d43323b9abc07', '{"permissions": ["git:repos:write"]}', NULL),
  ('alice', 'expired', '91f38a615263dc792204933789b2fc7d5a4f247a2561bbf3d3def2fc0d4bf211', '{"permissions": []}', '2020-01-01 00:00:00');

CREATE TABLE mbkcore_oauth_accounts (user_id text, provider_id text, provider_user_id text);
INSERT INTO mbkcore_oauth_accounts VALUES ('bob', 'github', '7');
-- Left behind by an upgrade, with a link that was since removed.
CREATE TABLE mbkcore_user_github (username text, github_id bigint);
INSERT INTO mbkcore_user_github VALUES ('alice', 8);
