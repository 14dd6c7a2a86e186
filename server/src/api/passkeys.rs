//! Passkeys. A browser makes and shows them only on the portal's own pages, whose forms take the answers.

use auth::{
    Error, SessionId,
    base::json::{self, NameOf, Success},
    credentials::passkeys::{Challenge, PasskeyJson},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    input::{Body, Deferred, Required},
    reply::{Reply, done},
    request::ApiRequest,
};
use crate::http::error::{ApiError, Code};

#[derive(strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
enum Purpose {
    SignIn,
    SecondFactor,
    Confirm,
    Add,
    Register,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct Wanted {
    #[schemars(with = "NameOf<Purpose>")]
    purpose: Required,
    #[schemars(with = "Option<String>")]
    username: Deferred,
    /// An invite's.
    #[schemars(with = "Option<String>")]
    token: Deferred,
    /// The id of the session or the half-finished sign-in that the page was shown to.
    #[schemars(with = "Option<String>")]
    #[serde(rename = "shownTo")]
    shown_to: Deferred,
}

pub async fn challenge(request: &ApiRequest, body: Body<Wanted>) -> Reply<Challenge> {
    let (auth, Wanted { purpose, username, token, shown_to }) = (request.auth(), body.read()?);
    // A tab that was left open must not make or use a passkey for whoever is signed in by now.
    let shown_to = shown_to.if_text();
    let require = |id: Option<SessionId>| match shown_to.as_ref().zip(id) {
        Some((shown_to, id)) if *shown_to != id.to_string() => Err(ApiError::new(
            Code::BadRequest,
            "This page is out of date, because another sign-in has taken place since. Reload it.",
        )),
        _ => Ok(()),
    };
    let purpose = purpose.parse().map_err(|_| {
        ApiError::new(
            Code::BadRequest,
            "The purpose is sign-in, second-factor, confirm, add or register.",
        )
    })?;
    Ok(match purpose {
        Purpose::SignIn => auth.start_passkey_sign_in().await?,
        Purpose::SecondFactor => {
            require(request.browser.pending_id())?;
            auth.start_passkey_as_second_factor(&request.browser).await?
        }
        Purpose::Confirm => {
            let me = request.signed_in().await?;
            require(Some(me.session_id()))?;
            auth.start_passkey_reauthentication(&me).await?
        }
        Purpose::Add => {
            let me = request.signed_in().await?;
            require(Some(me.session_id()))?;
            auth.start_adding_passkey(&me).await?
        }
        Purpose::Register => {
            let username = username.require("username")?.parse().map_err(Error::from)?;
            let invite = token.if_text().filter(|token| !token.is_empty());
            auth.start_passkey_registration(request.browser.caller(), &username, invite.as_deref())
                .await?
        }
    })
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Passkeys {
    success: Success,
    passkeys: Vec<PasskeyJson>,
}

pub async fn list(request: &ApiRequest) -> Reply<Passkeys> {
    let passkeys = request.auth().passkeys(&request.signed_in().await?).await?;
    Ok(Passkeys { success: Success, passkeys: json::list(&passkeys) })
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct Rename {
    name: Required,
}

pub async fn rename(request: &ApiRequest, body: Body<Rename>) -> Reply {
    let me = request.signed_in().await?;
    let id = request.id().ok_or(Error::NoSuchPasskey)?;
    let name = body.read()?.name.parse().map_err(Error::from)?;
    request.auth().rename_passkey(&me, id, &name).await?;
    done("That passkey is renamed.")
}

pub async fn remove(request: &ApiRequest) -> Reply {
    request
        .auth()
        .remove_passkey(&request.signed_in().await?, request.id().ok_or(Error::NoSuchPasskey)?)
        .await?;
    done("That passkey is removed.")
}
