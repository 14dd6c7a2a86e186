//! The routes under `admin/`: what the console does.

mod apps;
mod audit;
mod invites;
mod mail;
mod overview;
mod roles;
mod sessions;
mod users;

use auth::{Paged, Paging};
use serde_json::{Value, json};

use super::{
    request::{ApiRequest, Reply},
    route::routes,
    shapes::*,
};
use crate::http::error::ApiError;

routes! {
    "Admin: users" {
        /// Find accounts, by username
        GET "admin/users" Admin users::list, {
            "search?": TEXT, "role?": TEXT, "kind?": TEXT, "app?": TEXT,
            "status?": ("active" | "disabled" | "locked" | "unconfirmed" | "no-second-factor"), "page?": NUMBER, "perPage?": NUMBER,
        } => { "success": FLAG, "users": [USER], "total": NUMBER };
        /// Make an account; without a password, with a link at which its owner chooses one
        POST "admin/users" Admin users::add, {
            "username": TEXT, "password?": TEXT, "name?": TEXT, "email?": TEXT, "roles?": [TEXT], "apps?": [TEXT],
            "kind?": TEXT, "fields?": FIELDS,
        } => { "success": FLAG, "user": USER, "link": (TEXT or null) };
        /// Look an account up by its id, username or confirmed address
        GET "admin/users/{user}" Admin users::show, {} => {
            "success": FLAG, "user": USER, "fields": FIELDS, "apps": [TEXT], "mayOpen": [TEXT], "hasPassword": FLAG, "locked": FLAG,
            "twoFactor": { "app": FLAG, "email": FLAG, "passkeys": NUMBER },
            "sessions": [SESSION], "tokens": [TOKEN], "providers": [IDENTITY],
        };
        /// Change an account
        PATCH "admin/users/{user}" Admin users::change, {
            "username?": TEXT, "name?": TEXT, "email?": TEXT, "removeEmails?": [TEXT], "kind?": TEXT, "fields?": FIELDS,
            "addRoles?": [TEXT], "removeRoles?": [TEXT], "addApps?": [TEXT], "removeApps?": [TEXT],
        } => { "success": FLAG, "user": USER };
        /// Delete an account
        DELETE "admin/users/{user}" Admin users::delete, {} => DONE;
        /// Sign an account out, and refuse it from now on
        POST "admin/users/{user}/disable" Admin users::disable, {} => DONE;
        /// Let a disabled account sign in again
        POST "admin/users/{user}/enable" Admin users::enable, {} => DONE;
        /// Clear an account's counts of wrong guesses
        POST "admin/users/{user}/unlock" Admin users::unlock, {} => DONE;
        /// End an account's sessions and its apps' offline access
        POST "admin/users/{user}/logout" Admin users::sign_out, {} => DONE;
        /// Make a link for choosing a new password
        POST "admin/users/{user}/reset-link" Admin users::reset_link, {} => { "success": FLAG, "link": TEXT };
        /// Make up a password that must be changed at sign-in
        POST "admin/users/{user}/temporary-password" Admin users::temporary_password, { "expiresHours?": NUMBER }
            => { "success": FLAG, "password": TEXT };
        /// Remove every second factor and passkey
        POST "admin/users/{user}/reset-2fa" Admin users::reset_two_factor, {} => DONE;
        /// Act as the account on this browser; it takes the cookie, and no token
        POST "admin/users/{user}/impersonate" Admin users::impersonate, { "reason": TEXT } => { "success": FLAG, "session": SESSION };
        /// Unlink a provider, and sign the account out
        DELETE "admin/users/{user}/providers/{name}" Admin users::unlink, {} => DONE;
        /// Revoke anyone's token
        DELETE "admin/tokens/{id}" Admin users::revoke_token, {} => DONE;
    }

    "Admin: apps" {
        /// List the apps
        GET "admin/apps" Admin apps::list, {} => { "success": FLAG, "apps": [APP] };
        /// Register an app, given at least a name and a URL
        POST "admin/apps" Admin apps::add, APP_CHANGE => SAVED_APP;
        /// Look an app up by its id or name
        GET "admin/apps/{app}" Admin apps::show, {} => SAVED_APP;
        /// Change an app; a list replaces the old one
        PATCH "admin/apps/{app}" Admin apps::change, APP_CHANGE => SAVED_APP;
        /// Remove an app
        DELETE "admin/apps/{app}" Admin apps::remove, {} => DONE;
        /// Give an app a new client secret
        POST "admin/apps/{app}/secret" Admin apps::renew_secret, {} => SAVED_APP;
        /// Get the block for a reverse proxy
        GET "admin/apps/{app}/proxy-config" Admin apps::proxy_config,
            { "proxy": ("nginx" | "caddy" | "traefik"), "upstream": TEXT, "portal?": TEXT } => { "success": FLAG, "config": TEXT };
        /// See whether an account may open a URL, and why
        GET "admin/explain" Admin apps::explain, { "user": TEXT, "url": TEXT, "method?": TEXT } => {
            "success": FLAG, "verdict": ("allowed" | "second-factor" | "refused"), "app": (TEXT or null),
            "rule": ({ "number": NUMBER, "text": TEXT } or null), "reasons": [TEXT],
        };
    }

    "Admin: the portal" {
        /// Get the figures of the console's first page
        GET "admin/overview" Admin overview::show, {} => {
            "success": FLAG, "users": NUMBER, "sessions": NUMBER, "apps": NUMBER,
            "days": [{ "date": TEXT, "signIns": NUMBER, "failures": NUMBER }],
            "lockedUsers": NUMBER, "adminsWithoutSecondFactor": NUMBER, "failingMail": NUMBER,
        };
        /// List the roles in use
        GET "admin/roles" Admin roles::list, {} => {
            "success": FLAG, "roles": [{ "name": TEXT, "builtIn": FLAG, "holders": NUMBER, "opens": [TEXT], "inRulesOf": [TEXT] }],
        };
        /// Take a role from everyone who holds it
        DELETE "admin/roles/{role}" Admin roles::withdraw, {} => DONE;
        /// List everyone's open invites
        GET "admin/invites" Admin invites::list, { "page?": NUMBER, "perPage?": NUMBER }
            => { "success": FLAG, "invites": [INVITE], "total": NUMBER };
        /// Invite someone
        POST "admin/invites" Admin invites::add, NEW_INVITE => { "success": FLAG, "link": TEXT, "invite": INVITE };
        /// Revoke anyone's invite
        DELETE "admin/invites/{id}" Admin invites::revoke, {} => DONE;
        /// List the live sessions of the accounts that a search finds
        GET "admin/sessions" Admin sessions::list, { "search?": TEXT, "page?": NUMBER, "perPage?": NUMBER }
            => { "success": FLAG, "sessions": [{ "userId": ID, "username": TEXT, "session": SESSION }], "total": NUMBER };
        /// Sign everyone out
        DELETE "admin/sessions" Admin sessions::end_all, {} => DONE;
        /// End anyone's session
        DELETE "admin/sessions/{id}" Admin sessions::end, {} => DONE;
        /// Read the audit log, the newest first
        GET "admin/audit" Admin audit::list, {
            "user?": TEXT, "by?": TEXT, "kind?": TEXT, "address?": TEXT, "since?": TEXT, "until?": TEXT, "before?": NUMBER, "perPage?": NUMBER,
        } => { "success": FLAG, "events": [EVENT] };
        /// Export up to 100,000 lines of it
        GET "admin/audit.csv" Admin audit::csv,
            { "user?": TEXT, "by?": TEXT, "kind?": TEXT, "address?": TEXT, "since?": TEXT, "until?": TEXT, "before?": NUMBER } => CSV;
        /// List the mail that has yet to leave
        GET "admin/mail" Admin mail::queue, { "page?": NUMBER, "perPage?": NUMBER } => {
            "success": FLAG, "total": NUMBER,
            "mail": [{ "to": TEXT, "subject": TEXT, "attempts": NUMBER, "lastError": (TEXT or null), "createdAt": TIME, "nextTryAt": TIME, "expiresAt": TIME }],
        };
        /// Queue a test mail
        POST "admin/mail/test" Admin mail::send_test, { "email": TEXT } => DONE;
    }
}

fn paging(request: &ApiRequest) -> Result<Paging, ApiError> {
    Ok(Paging::new(
        request.query("page")?.unwrap_or(1),
        request.query("perPage")?.unwrap_or(Paging::USUAL_SIZE),
    )?)
}

fn page_of<T>(name: &str, list: &Paged<T>, describe: impl Fn(&T) -> Value) -> Reply {
    Ok(
        json!({ "success": true, name: Value::from_iter(list.items.iter().map(describe)), "total": list.total }),
    )
}
