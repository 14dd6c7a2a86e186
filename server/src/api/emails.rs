//! A person's addresses.

use auth::{
    Error,
    base::json::{self, Success},
    directory::accounts::emails::EmailJson,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    input::{Body, Deferred, Required},
    reply::{Reply, done},
    request::ApiRequest,
    sign_in::{SignIn, answer},
};

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Emails {
    success: Success,
    emails: Vec<EmailJson>,
}

pub async fn list(request: &ApiRequest) -> Reply<Emails> {
    let me = request.signed_in().await?;
    Ok(Emails { success: Success, emails: json::list(&me.account().emails) })
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct NewAddress {
    address: Required,
    primary: Option<bool>,
}

pub async fn add(request: &ApiRequest, body: Body<NewAddress>) -> Reply {
    let me = request.signed_in().await?;
    let NewAddress { address, primary } = body.read()?;
    let address = address.parse().map_err(Error::from)?;
    request.auth().add_address(&me, &address, primary == Some(true)).await?;
    done("A mail is on its way. Its link confirms the address.")
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct Address {
    address: Required,
}

pub async fn resend(request: &ApiRequest, body: Body<Address>) -> Reply {
    let me = request.signed_in().await?;
    request.auth().resend_confirmation(&me, &body.read()?.address).await?;
    done("Another mail is on its way.")
}

pub async fn make_primary(request: &ApiRequest, body: Body<Address>) -> Reply {
    let me = request.signed_in().await?;
    request.auth().make_address_primary(&me, &body.read()?.address).await?;
    done("Your primary address is changed.")
}

pub async fn remove(request: &ApiRequest, body: Body<Address>) -> Reply {
    let me = request.signed_in().await?;
    request.auth().remove_address(&me, &body.read()?.address).await?;
    done("That address is removed.")
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct Confirmation {
    #[schemars(with = "String")]
    token: Deferred,
    password: Option<String>,
    #[schemars(with = "Option<String>")]
    redirect: Deferred,
}

pub async fn confirm(request: &ApiRequest, body: Body<Confirmation>) -> Reply<SignIn> {
    let Confirmation { token, password, redirect } = body.read()?;
    let (auth, token) = (request.auth(), token.require("token"));
    if let Some(password) = password {
        let outcome =
            auth.confirm_address_and_sign_in(&request.browser, &token?, &password.into()).await?;
        return answer(request, outcome, redirect.if_text()).await;
    }
    auth.confirm_address(&request.signed_in().await?, &token?).await?;
    Ok(SignIn::saying("Your address is confirmed."))
}
