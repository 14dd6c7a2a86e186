//! One module for each page, with its server functions beside it.

pub mod accounts;
mod activity;
mod authorize;
mod confirm;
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
mod new_password;
mod own_data;
mod passkeys;
mod password;
mod profile;
mod provider;
mod register;
mod reset_password;
mod second_factor;
mod sessions;
mod setup;
mod sign_in_link;
mod tokens;
mod two_factor;

use auth::{oidc::paths, two_factor::Factor};
use axum::{Router, routing::post};

use self::second_factor::Wanted;
use crate::web::{Portal, handle_form, page};

pub fn routes() -> Router<Portal> {
    Router::new()
        .route("/", page(home::show))
        .route("/login", page(login::show))
        .route("/login/link", page(sign_in_link::show))
        .route("/login/new-password", page(new_password::show))
        .route("/2fa", page(|visit| second_factor::show(visit, Wanted::Code)))
        .route("/2fa/recovery", page(|visit| second_factor::show(visit, Wanted::RecoveryCode)))
        .route("/2fa/confirm", page(|visit| second_factor::show_step_up(visit, Wanted::Code)))
        .route(
            "/2fa/confirm/recovery",
            page(|visit| second_factor::show_step_up(visit, Wanted::RecoveryCode)),
        )
        .route("/2fa/enrol", page(enrol::show_at_sign_in))
        .route("/api/{provider}/login", page(provider::start))
        .route("/api/{provider}/login/callback", page(provider::finish))
        .route("/mbkauthe/api/{provider}/login", page(provider::start))
        .route("/mbkauthe/api/{provider}/login/callback", page(provider::finish))
        .route(paths::AUTHORIZE, page(authorize::show))
        .route("/consent", page(authorize::show_consent))
        .route(paths::LOGOUT, page(logout::show))
        .route("/sign-out", page(logout::show_question))
        .route(paths::DEVICE_PAGE, page(device::show))
        .route("/account/connections", page(connections::show))
        .route("/register", page(register::show))
        .route("/confirm-email", page(confirm_email::show))
        .route("/accounts", page(accounts::show))
        .route("/forgot-password", page(forgot_password::show))
        .route("/reset-password", page(reset_password::show))
        .route("/setup", page(setup::show))
        .route("/confirm", page(confirm::show))
        .route("/cookie-check", page(cookie_check::show))
        .route("/account", page(profile::show))
        .route("/account/password", page(password::show))
        .route("/account/2fa", page(two_factor::show))
        .route("/account/2fa/setup", page(enrol::show))
        .route("/account/2fa/off", page(|visit| two_factor::show_turn_off(visit, Factor::App)))
        .route(
            "/account/2fa/email/off",
            page(|visit| two_factor::show_turn_off(visit, Factor::Email)),
        )
        .route("/account/passkeys", page(passkeys::show))
        .route("/account/passkeys/new", page(passkeys::show_new))
        .route("/account/username", page(profile::show_username))
        .route("/account/data", page(own_data::show))
        .route("/account/data.json", page(own_data::download))
        .route("/account/delete", page(own_data::show_delete))
        .route("/account/emails", page(emails::show))
        .route("/account/emails/new", page(emails::show_new))
        .route("/account/activity", page(activity::show))
        .route("/account/invites", page(invites::show))
        .route("/account/invites/new", page(invites::show_new))
        .route("/account/sessions", page(sessions::show))
        .route("/account/tokens", page(tokens::show))
        .route("/account/tokens/new", page(tokens::show_new))
        .route("/forms/{name}", post(handle_form))
}
