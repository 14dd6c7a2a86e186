//! The routes for people and their own accounts.

use super::{
    account, connections, emails, openapi, passkeys, passwords, registration, route::routes,
    sessions, shapes::*, sign_in, tokens, two_factor,
};

routes! {
    "Signing in" {
        /// Sign in with a password
        POST "login" Nothing sign_in::login, { "username": TEXT, "password": TEXT, "redirect?": TEXT } => SIGN_IN;
        /// Finish a sign-in with a code or a recovery code
        POST "verify-2fa" Cookie sign_in::verify_2fa, { "token": TEXT, "trustDevice?": FLAG, "redirect?": TEXT } => SIGN_IN;
        /// See which codes the waiting sign-in may give
        GET "verify-2fa" Cookie sign_in::challenge, {} => { "success": FLAG, "app": FLAG, "email": FLAG, "emailSent": FLAG };
        /// Mail a code, for a sign-in or a confirmation
        POST "send-code" Cookie sign_in::send_code, {} => DONE;
        /// Ask for a sign-in link by mail
        POST "login-link" Nothing sign_in::request_link, { "username": TEXT, "redirect?": TEXT } => DONE;
        /// Sign in with the token from such a link
        POST "login-link/verify" Nothing sign_in::by_link, { "token": TEXT, "redirect?": TEXT } => SIGN_IN;
        /// Replace an expired or temporary password, after error 606
        POST "new-password" Cookie sign_in::new_password, { "newPassword": TEXT, "redirect?": TEXT } => SIGN_IN;
        /// Get the secret for an authenticator app, after error 607
        GET "enrol" Cookie sign_in::enrolment, {} => ENROLMENT;
        /// Finish that sign-in with a code from the app
        POST "enrol" Cookie sign_in::enrol, { "token": TEXT, "redirect?": TEXT } => SIGN_IN;
        /// Get the options for a passkey, on the portal's own pages
        POST "passkeys/challenge" Nothing passkeys::challenge, {
            "purpose": ("sign-in" | "second-factor" | "confirm" | "add" | "register"), "username?": TEXT, "token?": TEXT,
        } => OBJECT;
        /// Make an account, with an invite's token or without
        POST "register" Nothing registration::register, {
            "username": TEXT, "password": TEXT, "email?": TEXT, "name?": TEXT, "fields?": FIELDS, "invite?": TEXT, "redirect?": TEXT,
        } => SIGN_IN;
        /// Ask for a reset link by mail
        POST "forgot-password" Nothing passwords::forgot, { "username": TEXT } => DONE;
        /// Set a password with the token from a reset link
        POST "reset-password" Nothing passwords::reset, { "token": TEXT, "newPassword": TEXT } => DONE;
        /// Confirm an address, with a session or else with the password
        POST "confirm-email" Nothing emails::confirm, { "token": TEXT, "password?": TEXT, "redirect?": TEXT } => SIGN_IN;
        /// Show that it is still you: the password after error 903, or a code after 701
        POST "confirm" Cookie sign_in::confirm, { "password?": TEXT, "token?": TEXT } => DONE;
    }

    "Sessions" {
        /// Sign out of the active account
        POST "logout" Cookie sessions::logout, {} => DONE;
        /// Sign out of every account on this browser
        POST "logout-all" Cookie sessions::logout_all, {} => DONE;
        /// List the accounts that are signed in on this browser
        GET "account-sessions" Cookie sessions::accounts, {} => {
            "accounts": [{ "sessionId": ID, "username": TEXT, "fullName": TEXT, "image": (TEXT or null), "isCurrent": FLAG }],
            "currentSessionId": (ID or null),
        };
        /// Switch to one of them
        POST "switch-session" Cookie sessions::switch, { "sessionId": ID, "redirect?": TEXT }
            => { "success": FLAG, "username": TEXT, "fullName": TEXT, "redirect": TEXT };
        /// Stop acting as someone else, and switch back to the admin's session
        DELETE "impersonation" Cookie sessions::stop_impersonating, {} => DONE;
        /// See whether this browser is signed in
        GET "checkSession" Nothing sessions::check_own, {} => { "sessionValid": FLAG, "expiry": (TIME or null) };
        /// See whether a session is live
        POST "checkSession" Nothing sessions::check, { "sessionId": ID } => { "sessionValid": FLAG, "expiry": (TIME or null) };
        /// See whether a session is live
        POST "verifySession" Nothing sessions::verify, { "sessionId": ID } => { "valid": FLAG, "expiry": (TIME or null) };
        /// Sign everyone out
        POST "terminateAllSessions" StaticToken sessions::terminate_all, {} => DONE;
    }

    "Your account" {
        /// See who is calling
        GET "me" CookieOrToken account::me, {} => {
            "username": TEXT, "name": TEXT, "email": (TEXT or null), "roles": [TEXT], "apps": [TEXT],
            "fields?": FIELDS, "impersonator?": TEXT,
        };
        /// Change your full name or custom fields
        PATCH "me" Cookie account::change, { "name?": TEXT, "fields?": FIELDS } => DONE;
        /// Delete your account
        DELETE "me" Cookie account::delete, { "password?": TEXT } => DONE;
        /// Change your username
        POST "me/username" Cookie account::rename, { "username": TEXT } => DONE;
        /// Download all that is stored about you
        GET "me/data" Cookie account::data, {} => OBJECT;
        /// List your newest 100 events
        GET "me/activity" Cookie account::activity, { "before?": NUMBER } => { "success": FLAG, "events": [EVENT] };
        /// Change or set your password
        POST "me/password" Cookie passwords::change, { "password?": TEXT, "newPassword": TEXT } => DONE;
        /// List your addresses
        GET "me/emails" Cookie emails::list, {} => { "success": FLAG, "emails": [EMAIL] };
        /// Add an address
        POST "me/emails" Cookie emails::add, { "address": TEXT, "primary?": FLAG } => DONE;
        /// Remove an address
        DELETE "me/emails" Cookie emails::remove, { "address": TEXT } => DONE;
        /// Mail its confirmation again
        POST "me/emails/resend" Cookie emails::resend, { "address": TEXT } => DONE;
        /// Make an address the primary one
        POST "me/emails/primary" Cookie emails::make_primary, { "address": TEXT } => DONE;
        /// See your second factors
        GET "me/2fa" Cookie two_factor::status, {}
            => { "success": FLAG, "appSince": (TIME or null), "emailSince": (TIME or null), "recoveryCodesLeft": NUMBER };
        /// Turn a second factor off
        DELETE "me/2fa" Cookie two_factor::turn_off, { "factor": ("app" | "email"), "password?": TEXT } => DONE;
        /// Get a secret for an authenticator app
        POST "me/2fa/app" Cookie two_factor::start_app, {} => ENROLMENT;
        /// Turn it on with a code from the app
        POST "me/2fa/app/verify" Cookie two_factor::finish_app, { "token": TEXT } => RECOVERY_CODES;
        /// Turn on codes by mail
        POST "me/2fa/email" Cookie two_factor::turn_on_email, {} => RECOVERY_CODES;
        /// Renew your recovery codes
        POST "me/2fa/recovery-codes" Cookie two_factor::renew_codes, {} => RECOVERY_CODES;
        /// List your sessions
        GET "me/sessions" Cookie sessions::list, {} => { "success": FLAG, "sessions": [SESSION], "currentSessionId": ID };
        /// End all but this one
        DELETE "me/sessions" Cookie sessions::end_others, {} => DONE;
        /// End one of your sessions
        DELETE "me/sessions/{id}" Cookie sessions::end, {} => DONE;
        /// List your passkeys
        GET "me/passkeys" Cookie passkeys::list, {}
            => { "success": FLAG, "passkeys": [{ "id": ID, "name": TEXT, "createdAt": TIME, "lastUsedAt": (TIME or null) }] };
        /// Rename a passkey
        PATCH "me/passkeys/{id}" Cookie passkeys::rename, { "name": TEXT } => DONE;
        /// Remove a passkey
        DELETE "me/passkeys/{id}" Cookie passkeys::remove, {} => DONE;
        /// List the providers that sign you in
        GET "me/providers" Cookie connections::providers, {} => { "success": FLAG, "providers": [IDENTITY] };
        /// Unlink a provider
        DELETE "me/providers/{name}" Cookie connections::unlink, {} => DONE;
        /// List the apps that you have authorised
        GET "me/authorisations" Cookie connections::apps, {}
            => { "success": FLAG, "authorisations": [{ "id": ID, "app": TEXT, "scope": TEXT, "lastUsedAt": TIME }] };
        /// Revoke an app's access
        DELETE "me/authorisations/{id}" Cookie connections::revoke, {} => DONE;
        /// List your open invites
        GET "invites" Cookie registration::invites, {} => { "success": FLAG, "invites": [INVITE] };
        /// Invite someone; the link is null if it is mailed
        POST "invites" Cookie registration::invite, NEW_INVITE => { "success": FLAG, "link": (TEXT or null), "invite": INVITE };
        /// Revoke one of your invites
        DELETE "invites/{id}" Cookie registration::revoke_invite, {} => DONE;
    }

    "Tokens" {
        /// Get a JWT for one app, for five minutes
        POST "jwt" Cookie tokens::jwt, { "app": TEXT } => { "token": TEXT, "expiry": TIME };
        /// Make an API token
        POST "token" Cookie tokens::make, {
            "name": TEXT, "scope?": SCOPE, "expiresDays?": NUMBER, "allowedApps?": [TEXT], "admin?": FLAG,
        } => { "success": FLAG, "token": TEXT, "meta": TOKEN };
        /// List your tokens
        GET "tokens" Cookie tokens::list, {} => { "success": FLAG, "tokens": [TOKEN] };
        /// See whose a token is, and what it reaches
        POST "tokens/verify" Token tokens::verify, {} => { "success": FLAG, "username": TEXT, "scope": SCOPE, "allowedApps": [TEXT] };
        /// Revoke a token
        DELETE "tokens/{id}" Cookie tokens::revoke, {} => DONE;
    }

    "About" {
        /// Get this document
        GET "openapi.json" Nothing openapi::document, {} => OBJECT;
    }
}
