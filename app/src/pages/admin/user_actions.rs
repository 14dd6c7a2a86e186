//! The buttons on an account's page.

use std::time::Duration;

use auth::{
    Account, Error,
    base::clock::in_words,
    flows::{
        accounts::AccountChange,
        passwords::{self, TEMPORARY_LIFE},
    },
};
use leptos::prelude::*;
use secrecy::{ExposeSecret, SecretString};

use super::{Console, manage};
use crate::web::Redirect;

impl Console {
    pub(super) async fn target_account(&self) -> auth::Result<Account> {
        self.auth().look_up(&self.admin, self.param("target")).await
    }

    /// For a form with a `username` field.
    pub(super) async fn change_named_account(
        &self,
        change: &AccountChange,
    ) -> auth::Result<Account> {
        let account = self.auth().account(&self.admin, self.param("username")).await?;
        self.auth().change_account(&self.admin, account.id, change).await
    }

    /// To the account's page, which shows a secret once.
    pub(super) fn handing_over(
        &self,
        account: &Account,
        secret: &SecretString,
        advice: String,
    ) -> Redirect {
        let page = Redirect::to(format!("/admin/users/{}", account.id));
        page.showing_once(self.me.session_id(), vec![secret.expose_secret().into(), advice])
    }

    pub(super) fn handing_over_link(&self, account: &Account, link: &SecretString) -> Redirect {
        let life: Duration = self.auth().settings().reset.expires_after;
        self.handing_over(
            account,
            link,
            format!("Whoever opens it within {} can choose the password.", in_words(life)),
        )
    }
}

#[server(prefix = "/forms", endpoint = "admin-make-reset-link")]
pub async fn make_reset_link() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let account = console.target_account().await?;
        let link = console.auth().reset_link(&console.admin, account.id).await?;
        Ok(console.handing_over_link(&account, &link).done("The reset link is ready."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-set-temporary-password")]
pub async fn set_temporary_password() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let (account, password) = (console.target_account().await?, passwords::make_up());
        console.auth().set_temporary_password(&console.admin, &account, &password.expose_secret().into(), TEMPORARY_LIFE).await?;
        let advice = format!("It lasts for {}, and must be changed at sign-in. Until then, any password of their own works too.", in_words(TEMPORARY_LIFE));
        Ok(console.handing_over(&account, &password, advice).done("The temporary password is set."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-reset-2fa")]
pub async fn reset_two_factor() -> Result<(), ServerFnError> {
    manage(|console| async move {
        console.auth().reset_two_factor(&console.admin, console.target_account().await?.id).await?;
        console.back("That account no longer has a second factor.")
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-unlock-user")]
pub async fn unlock_user() -> Result<(), ServerFnError> {
    manage(|console| async move {
        console.auth().unlock_account(&console.admin, console.target_account().await?.id).await?;
        console.back("That account is unlocked.")
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-unlink-provider")]
pub async fn unlink_provider_of() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let (user, provider) = console.param("target").split_once('/').ok_or(Error::NoSuchUser)?;
        console
            .auth()
            .unlink_provider_of(
                &console.admin,
                user.parse().map_err(|_| Error::NoSuchUser)?,
                provider,
            )
            .await?;
        console.back("That provider is unlinked.")
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-revoke-token")]
pub async fn revoke_any_token() -> Result<(), ServerFnError> {
    manage(|console| async move {
        console
            .auth()
            .revoke_any_token(
                &console.admin,
                console.param("target").parse().map_err(|_| Error::NoSuchToken)?,
            )
            .await?;
        console.back("That token is revoked.")
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-sign-out-user")]
pub async fn sign_out_user() -> Result<(), ServerFnError> {
    manage(|console| async move {
        console.auth().sign_out_account(&console.admin, console.target_account().await?.id).await?;
        console.back("That account is signed out everywhere.")
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-disable-user")]
pub async fn disable_user() -> Result<(), ServerFnError> {
    manage(|console| async move {
        console.auth().disable_account(&console.admin, console.target_account().await?.id).await?;
        console.back("That account is disabled.")
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-enable-user")]
pub async fn enable_user() -> Result<(), ServerFnError> {
    manage(|console| async move {
        console.auth().enable_account(&console.admin, console.target_account().await?.id).await?;
        console.back("That account is enabled. Any API tokens that it has work again.")
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-delete-user")]
pub async fn delete_user() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let account = console.target_account().await?;
        console.auth().delete_account(&console.admin, account.id).await?;
        Ok(Redirect::to("/admin/users").done(format!("{} is deleted.", account.username)))
    })
    .await
}
