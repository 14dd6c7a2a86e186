//! One module for each page, with its server functions beside it.

pub mod accounts;
mod activity;
mod admin;
mod authorize;
mod confirm_email;
mod connections;
mod cookie_check;
mod device;
mod emails;
mod enrol;
mod forgot_password;
mod home;
mod invites;
mod login;
mod logout;
mod new_account;
mod new_password;
mod own_data;
mod passkeys;
mod password;
mod profile;
mod provider;
mod reauthenticate;
mod register;
mod reset_password;
mod second_factor;
mod sessions;
mod setup;
mod sign_in_link;
mod tokens;
mod two_factor;

use auth::{directory::methods::Factor, protocols::oidc::paths};
use axum::{
    Router,
    routing::{MethodRouter, post},
};
use portal::Portal;

use self::second_factor::Wanted;
use crate::web::{handle_form, page};

fn pages() -> impl Iterator<Item = (&'static str, MethodRouter<Portal>)> {
    let own = [
        ("/", page(home::show)),
        ("/login", page(login::show)),
        ("/login/link", page(sign_in_link::show)),
        ("/login/new-password", page(new_password::show)),
        ("/2fa", page(|request| second_factor::show(request, Wanted::Code))),
        ("/2fa/recovery", page(|request| second_factor::show(request, Wanted::RecoveryCode))),
        ("/2fa/confirm", page(|request| second_factor::show_step_up(request, Wanted::Code))),
        (
            "/2fa/confirm/recovery",
            page(|request| second_factor::show_step_up(request, Wanted::RecoveryCode)),
        ),
        ("/2fa/enrol", page(enrol::show_at_sign_in)),
        ("/api/{provider}/login", page(provider::start)),
        ("/api/{provider}/login/callback", page(provider::finish)),
        ("/mbkauthe/api/{provider}/login", page(provider::start)),
        ("/mbkauthe/api/{provider}/login/callback", page(provider::finish)),
        (paths::AUTHORIZE, page(authorize::show)),
        ("/consent", page(authorize::show_consent)),
        (paths::LOGOUT, page(logout::show)),
        ("/sign-out", page(logout::show_question)),
        ("/logout", page(logout::show_question_if_signed_in)),
        (new_account::PATH, page(new_account::show)),
        (paths::DEVICE_PAGE, page(device::show)),
        ("/account/connections", page(connections::show)),
        ("/register", page(register::show)),
        ("/confirm-email", page(confirm_email::show)),
        ("/accounts", page(accounts::show)),
        ("/forgot-password", page(forgot_password::show)),
        ("/reset-password", page(reset_password::show)),
        ("/setup", page(setup::show)),
        ("/confirm", page(reauthenticate::show)),
        ("/cookie-check", page(cookie_check::show)),
        ("/account", page(profile::show)),
        ("/account/password", page(password::show)),
        ("/account/2fa", page(two_factor::show)),
        ("/account/2fa/setup", page(enrol::show)),
        ("/account/2fa/off", page(|request| two_factor::show_turn_off(request, Factor::App))),
        (
            "/account/2fa/email/off",
            page(|request| two_factor::show_turn_off(request, Factor::Email)),
        ),
        ("/account/passkeys", page(passkeys::show)),
        ("/account/passkeys/new", page(passkeys::show_new)),
        ("/account/username", page(profile::show_username)),
        ("/account/data", page(own_data::show)),
        ("/account/data.json", page(own_data::download)),
        ("/account/delete", page(own_data::show_delete)),
        ("/account/emails", page(emails::show)),
        ("/account/emails/new", page(emails::show_new)),
        ("/account/activity", page(activity::show)),
        ("/account/invites", page(invites::show)),
        ("/account/invites/new", page(invites::show_new)),
        ("/account/sessions", page(sessions::show)),
        ("/account/tokens", page(tokens::show)),
        ("/account/tokens/new", page(tokens::show_new)),
    ];
    own.into_iter().chain(admin::pages())
}

/// Every page. Each needs its own access check.
pub fn page_paths() -> impl Iterator<Item = &'static str> {
    pages().map(|(path, _)| path)
}

pub fn routes() -> Router<Portal> {
    let forms = Router::new().route("/forms/{name}", post(handle_form));
    pages().fold(forms, |router, (path, page)| router.route(path, page))
}
