//! One module for each page, with its server functions beside it.

pub mod accounts;
mod confirm;
mod cookie_check;
mod enrol;
mod forgot_password;
mod home;
mod login;
mod password;
mod profile;
mod reset_password;
mod second_factor;
mod sessions;
mod setup;
mod tokens;
mod two_factor;

use axum::{Router, routing::post};

use crate::web::{Portal, handle_form, page};

pub fn routes() -> Router<Portal> {
    Router::new()
        .route("/", page(home::show))
        .route("/login", page(login::show))
        .route("/2fa", page(|visit| second_factor::show(visit, second_factor::APP)))
        .route("/2fa/recovery", page(|visit| second_factor::show(visit, second_factor::RECOVERY)))
        .route("/2fa/confirm", page(|visit| second_factor::show_step_up(visit, second_factor::APP)))
        .route(
            "/2fa/confirm/recovery",
            page(|visit| second_factor::show_step_up(visit, second_factor::RECOVERY)),
        )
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
        .route("/account/2fa/off", page(two_factor::show_turn_off))
        .route("/account/sessions", page(sessions::show))
        .route("/account/tokens", page(tokens::show))
        .route("/account/tokens/new", page(tokens::show_new))
        .route("/forms/{name}", post(handle_form))
}
