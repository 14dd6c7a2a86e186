//! The routes for people and their own accounts.

use super::{
    account, connections, emails, passkeys, passwords, registration, route::routes, sessions,
    sign_in, tokens, two_factor,
};

routes! {
    "Signing in" {
        /// Sign in with a password
        POST "login" Nothing sign_in::login;
        /// Finish a sign-in with a code or a recovery code
        POST "verify-2fa" Cookie sign_in::verify_2fa;
        /// See which codes the waiting sign-in may give
        GET "verify-2fa" Cookie sign_in::challenge;
        /// Mail a code, for a sign-in or a confirmation
        POST "send-code" Cookie sign_in::send_code;
        /// Ask for a sign-in link by mail
        POST "login-link" Nothing sign_in::request_link;
        /// Sign in with the token from such a link
        POST "login-link/verify" Nothing sign_in::by_link;
        /// Replace an expired or temporary password, after error 606
        POST "new-password" Cookie sign_in::new_password;
        /// Get the secret for an authenticator app, after error 607
        GET "enrol" Cookie sign_in::enrolment;
        /// Finish that sign-in with a code from the app
        POST "enrol" Cookie sign_in::enrol;
        /// Get the options for a passkey, on the portal's own pages
        POST "passkeys/challenge" Nothing passkeys::challenge;
        /// Make an account, with an invite's token or without
        POST "register" Nothing registration::register;
        /// Ask for a reset link by mail
        POST "forgot-password" Nothing passwords::forgot;
        /// Set a password with the token from a reset link
        POST "reset-password" Nothing passwords::reset;
        /// Confirm an address, with a session or else with the password
        POST "confirm-email" Nothing emails::confirm;
        /// Show that it is still you: the password after error 903, or a code after 701
        POST "confirm" Cookie sign_in::confirm;
    }

    "Sessions" {
        /// Sign out of the active account
        POST "logout" Cookie sessions::logout;
        /// Sign out of every account on this browser
        POST "logout-all" Cookie sessions::logout_all;
        /// List the accounts that are signed in on this browser
        GET "account-sessions" Cookie sessions::accounts;
        /// Switch to one of them
        POST "switch-session" Cookie sessions::switch;
        /// Stop acting as someone else, and switch back to the admin's session
        DELETE "impersonation" Cookie sessions::stop_impersonating;
        /// See whether this browser is signed in
        GET "checkSession" Nothing sessions::check_own;
        /// See whether a session is live
        POST "checkSession" Nothing sessions::check;
        /// See whether a session is live
        POST "verifySession" Nothing sessions::verify;
        /// Sign everyone out
        POST "terminateAllSessions" StaticToken sessions::terminate_all;
    }

    "Your account" {
        /// See who is calling
        GET "me" CookieOrToken account::me;
        /// Change your full name or custom fields
        PATCH "me" Cookie account::change;
        /// Delete your account
        DELETE "me" Cookie account::delete;
        /// Change your username
        POST "me/username" Cookie account::rename;
        /// Download all that is stored about you
        GET "me/data" Cookie account::data;
        /// List your newest 100 events
        GET "me/activity" Cookie account::activity;
        /// Change or set your password
        POST "me/password" Cookie passwords::change;
        /// List your addresses
        GET "me/emails" Cookie emails::list;
        /// Add an address
        POST "me/emails" Cookie emails::add;
        /// Remove an address
        DELETE "me/emails" Cookie emails::remove;
        /// Mail its confirmation again
        POST "me/emails/resend" Cookie emails::resend;
        /// Make an address the primary one
        POST "me/emails/primary" Cookie emails::make_primary;
        /// See your second factors
        GET "me/2fa" Cookie two_factor::status;
        /// Turn a second factor off
        DELETE "me/2fa" Cookie two_factor::turn_off;
        /// Get a secret for an authenticator app
        POST "me/2fa/app" Cookie two_factor::start_app;
        /// Turn it on with a code from the app
        POST "me/2fa/app/verify" Cookie two_factor::finish_app;
        /// Turn on codes by mail
        POST "me/2fa/email" Cookie two_factor::turn_on_email;
        /// Renew your recovery codes
        POST "me/2fa/recovery-codes" Cookie two_factor::renew_codes;
        /// List your sessions
        GET "me/sessions" Cookie sessions::list;
        /// End all but this one
        DELETE "me/sessions" Cookie sessions::end_others;
        /// End one of your sessions
        DELETE "me/sessions/{id}" Cookie sessions::end;
        /// List your passkeys
        GET "me/passkeys" Cookie passkeys::list;
        /// Rename a passkey
        PATCH "me/passkeys/{id}" Cookie passkeys::rename;
        /// Remove a passkey
        DELETE "me/passkeys/{id}" Cookie passkeys::remove;
        /// List the providers that sign you in
        GET "me/providers" Cookie connections::providers;
        /// Unlink a provider
        DELETE "me/providers/{name}" Cookie connections::unlink;
        /// List the apps that you have authorised
        GET "me/authorisations" Cookie connections::apps;
        /// Revoke an app's access
        DELETE "me/authorisations/{id}" Cookie connections::revoke;
        /// List your open invites
        GET "invites" Cookie registration::invites;
        /// Invite someone; the link is null if it is mailed
        POST "invites" Cookie registration::invite;
        /// Revoke one of your invites
        DELETE "invites/{id}" Cookie registration::revoke_invite;
    }

    "Tokens" {
        /// Get a JWT for one app, for five minutes
        POST "jwt" Cookie tokens::jwt;
        /// Make an API token
        POST "token" Cookie tokens::make;
        /// List your tokens
        GET "tokens" Cookie tokens::list;
        /// See whose a token is, and what it reaches
        POST "tokens/verify" Token tokens::verify;
        /// Revoke a token
        DELETE "tokens/{id}" Cookie tokens::revoke;
    }
}
