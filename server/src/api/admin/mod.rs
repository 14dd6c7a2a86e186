//! The routes under `admin/`: what the console does.

mod apps;
mod audit;
mod invites;
mod keys;
mod mail;
mod overview;
mod paging;
mod passwords;
mod roles;
mod sessions;
mod tokens;
mod users;

use super::route::routes;

routes! {
    "Admin: users" {
        /// Find accounts, by username
        GET "admin/users" Admin users::list;
        /// Make an account; without a password, with a link at which its owner chooses one
        POST "admin/users" Admin users::add;
        /// Look an account up by its id, username or confirmed address
        GET "admin/users/{user}" Admin users::show;
        /// Change an account
        PATCH "admin/users/{user}" Admin users::change;
        /// Delete an account
        DELETE "admin/users/{user}" Admin users::delete;
        /// Sign an account out, and refuse it from now on
        POST "admin/users/{user}/disable" Admin users::disable;
        /// Let a disabled account sign in again
        POST "admin/users/{user}/enable" Admin users::enable;
        /// Clear an account's counts of wrong guesses
        POST "admin/users/{user}/unlock" Admin users::unlock;
        /// End an account's sessions and its apps' offline access
        POST "admin/users/{user}/logout" Admin users::sign_out;
        /// Make a link for choosing a new password
        POST "admin/users/{user}/reset-link" Admin passwords::reset_link;
        /// Make up a password that must be changed at sign-in
        POST "admin/users/{user}/temporary-password" Admin passwords::temporary;
        /// Set an account's password and sign it out, or keep the old one working beside it
        POST "admin/users/{user}/password" Admin passwords::set;
        /// Retire the old password that was kept
        DELETE "admin/users/{user}/old-password" Admin passwords::retire_old;
        /// Remove every second factor and passkey
        POST "admin/users/{user}/reset-2fa" Admin users::reset_two_factor;
        /// Act as the account on this browser; it takes the cookie, and no token
        POST "admin/users/{user}/impersonate" Admin users::impersonate;
        /// Unlink a provider, and sign the account out
        DELETE "admin/users/{user}/providers/{name}" Admin users::unlink;
        /// Let another account take a username that is kept for its former holder
        DELETE "admin/kept-usernames/{name}" Admin users::release_name;
        /// List an account's tokens
        GET "admin/users/{user}/tokens" Admin tokens::list_of_user;
        /// Make a token for a service account; it takes the cookie, and no token
        POST "admin/users/{user}/tokens" AdminCookie tokens::make;
        /// List everyone's tokens
        GET "admin/tokens" Admin tokens::list;
        /// Revoke anyone's token
        DELETE "admin/tokens/{id}" Admin tokens::revoke;
    }

    "Admin: apps" {
        /// List the apps
        GET "admin/apps" Admin apps::list;
        /// Register an app, given at least a name and a URL
        POST "admin/apps" Admin apps::add;
        /// Look an app up by its id or name
        GET "admin/apps/{app}" Admin apps::show;
        /// Change an app; a list replaces the old one
        PATCH "admin/apps/{app}" Admin apps::change;
        /// Remove an app
        DELETE "admin/apps/{app}" Admin apps::remove;
        /// Give an app a new client secret
        POST "admin/apps/{app}/secret" Admin apps::renew_secret;
        /// Get the block for a reverse proxy
        GET "admin/apps/{app}/proxy-config" Admin apps::proxy_config;
        /// See whether an account may open a URL, and why
        GET "admin/explain" Admin apps::explain;
    }

    "Admin: the portal" {
        /// Get the figures of the console's first page
        GET "admin/overview" Admin overview::show;
        /// List the roles in use
        GET "admin/roles" Admin roles::list;
        /// Take a role from everyone who holds it
        DELETE "admin/roles/{role}" Admin roles::withdraw;
        /// List everyone's open invites
        GET "admin/invites" Admin invites::list;
        /// Invite someone
        POST "admin/invites" Admin invites::add;
        /// Revoke anyone's invite
        DELETE "admin/invites/{id}" Admin invites::revoke;
        /// List the live sessions of the accounts that a search finds
        GET "admin/sessions" Admin sessions::list;
        /// Sign everyone out
        DELETE "admin/sessions" Admin sessions::end_all;
        /// End anyone's session
        DELETE "admin/sessions/{id}" Admin sessions::end;
        /// Read the audit log, the newest first
        GET "admin/audit" Admin audit::list;
        /// Export up to 100,000 lines of it
        GET "admin/audit.csv" Admin audit::csv;
        /// List the mail that has yet to leave
        GET "admin/mail" Admin mail::queue;
        /// Queue a test mail
        POST "admin/mail/test" Admin mail::send_test;
        /// Sign with new keys from now on
        POST "admin/keys/rotate" Admin keys::rotate;
    }
}
