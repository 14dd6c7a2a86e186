//! Managing accounts.

use auth::{
    Account, Admin, Error, Timestamp,
    base::json::{self, Success},
    directory::{
        account_types::PERSON,
        accounts::{AccountJson, NewAccount, fields::FieldValues},
    },
    flows::accounts::{AccountChange, AccountDetailsJson, UserQuery},
    sessions::SessionJson,
};
use schemars::JsonSchema;
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};

use super::paging::paging;
use crate::{
    api::{
        input::{Body, Number, Query, Required, parse_all, parse_some},
        reply::{Reply, done},
        request::ApiRequest,
    },
    http::error::{ApiError, Code},
};

/// The account in the path.
pub async fn named(request: &ApiRequest, admin: &Admin) -> auth::Result<Account> {
    request.auth().look_up(admin, request.in_path("user")).await
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Search {
    #[serde(flatten)]
    filter: UserQuery,
    page: Option<Number<u32>>,
    per_page: Option<Number<u32>>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Users {
    success: Success,
    users: Vec<AccountJson>,
    total: u64,
}

pub async fn list(request: &ApiRequest, admin: &Admin, query: Query<Search>) -> Reply<Users> {
    let Search { filter, page, per_page } = query.read()?;
    let found = request.auth().find_users(admin, &filter.parse()?, paging(page, per_page)?).await?;
    Ok(Users { success: Success, users: json::list(&found.items), total: found.total })
}

pub async fn show(request: &ApiRequest, admin: &Admin) -> Reply<AccountDetailsJson> {
    let details = request.auth().account_details(admin, named(request, admin).await?.id).await?;
    Ok((&details).into())
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(inline)]
pub struct New {
    /// If it is left out, it is refused as any other that is no username.
    #[serde(default)]
    #[schemars(!default)]
    username: String,
    password: Option<String>,
    name: Option<String>,
    email: Option<String>,
    #[serde(default)]
    roles: Vec<String>,
    #[serde(default)]
    apps: Vec<String>,
    kind: Option<String>,
    #[serde(default)]
    fields: FieldValues,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Added {
    success: Success,
    user: AccountJson,
    link: Option<String>,
}

pub async fn add(request: &ApiRequest, admin: &Admin, body: Body<New>) -> Reply<Added> {
    let New { username, password, name, email, roles, apps, kind, fields } = body.read()?;
    let new = NewAccount {
        name: parse_some(&name)?.unwrap_or_default(),
        email: parse_some(&email)?,
        roles: parse_all(&roles)?,
        apps,
        kind: kind.unwrap_or(PERSON.into()),
        fields,
        ..NewAccount::named(username.parse().map_err(Error::from)?)
    };
    let (account, link) = match password {
        Some(password) => (request.auth().add_account(admin, &new, &password.into()).await?, None),
        None => request.auth().add_account_with_link(admin, &new).await?,
    };
    let link = link.map(|link| link.expose_secret().into());
    Ok(Added { success: Success, user: (&account).into(), link })
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
#[schemars(inline)]
pub struct Change {
    username: Option<String>,
    name: Option<String>,
    email: Option<String>,
    remove_emails: Vec<String>,
    kind: Option<String>,
    fields: FieldValues,
    /// `Some(None)` is a null, which takes the date away.
    #[serde(deserialize_with = "even_if_null")]
    #[schemars(schema_with = "text_or_null")]
    password_expires: Option<Option<String>>,
    add_roles: Vec<String>,
    remove_roles: Vec<String>,
    add_apps: Vec<String>,
    remove_apps: Vec<String>,
}

fn even_if_null<'de, D: serde::Deserializer<'de>>(
    given: D,
) -> Result<Option<Option<String>>, D::Error> {
    Option::deserialize(given).map(Some)
}

fn text_or_null(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
    schemars::json_schema!({ "anyOf": [{ "type": "string" }, { "type": "null" }] })
}

fn parse_expiry(given: Option<String>) -> auth::Result<Option<Timestamp>> {
    let malformed =
        |fault| Error::bad_field("passwordExpires", format!("passwordExpires: {fault}, or null."));
    given.map(|text| text.parse().map_err(malformed)).transpose()
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Changed {
    success: Success,
    user: AccountJson,
}

pub async fn change(request: &ApiRequest, admin: &Admin, body: Body<Change>) -> Reply<Changed> {
    let (id, given) = (named(request, admin).await?.id, body.read()?);
    let change = AccountChange {
        username: parse_some(&given.username)?,
        name: parse_some(&given.name)?,
        email: parse_some(&given.email)?,
        remove_emails: given.remove_emails,
        kind: given.kind,
        fields: given.fields,
        password_expires: given.password_expires.map(parse_expiry).transpose()?,
        add_roles: parse_all(&given.add_roles)?,
        remove_roles: parse_all(&given.remove_roles)?,
        add_apps: given.add_apps,
        remove_apps: given.remove_apps,
    };
    let account = request.auth().change_account(admin, id, &change).await?;
    Ok(Changed { success: Success, user: (&account).into() })
}

pub async fn delete(request: &ApiRequest, admin: &Admin) -> Reply {
    request.auth().delete_account(admin, named(request, admin).await?.id).await?;
    done("That account is deleted.")
}

pub async fn disable(request: &ApiRequest, admin: &Admin) -> Reply {
    request.auth().disable_account(admin, named(request, admin).await?.id).await?;
    done("That account is disabled.")
}

pub async fn enable(request: &ApiRequest, admin: &Admin) -> Reply {
    request.auth().enable_account(admin, named(request, admin).await?.id).await?;
    done("That account is enabled. Any API tokens that it has work again.")
}

pub async fn unlock(request: &ApiRequest, admin: &Admin) -> Reply {
    request.auth().unlock_account(admin, named(request, admin).await?.id).await?;
    done("That account is unlocked.")
}

pub async fn sign_out(request: &ApiRequest, admin: &Admin) -> Reply {
    done(format!(
        "Sessions ended: {}.",
        request.auth().sign_out_account(admin, named(request, admin).await?.id).await?
    ))
}

pub async fn reset_two_factor(request: &ApiRequest, admin: &Admin) -> Reply {
    match request.auth().reset_two_factor(admin, named(request, admin).await?.id).await? {
        true => done("That account no longer has a second factor."),
        false => done("That account had no second factor."),
    }
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct Reason {
    reason: Required,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Impersonation {
    success: Success,
    session: SessionJson,
}

pub async fn impersonate(
    request: &ApiRequest,
    admin: &Admin,
    body: Body<Reason>,
) -> Reply<Impersonation> {
    let (account, Reason { reason }) = (named(request, admin).await?, body.read()?);
    let acting = request.auth().impersonate(admin, &request.browser, &account, &reason).await?;
    Ok(Impersonation { success: Success, session: acting.session().into() })
}

pub async fn unlink(request: &ApiRequest, admin: &Admin) -> Reply {
    request
        .auth()
        .unlink_provider_of(admin, named(request, admin).await?.id, request.in_path("name"))
        .await?;
    done("That provider is unlinked.")
}

pub async fn release_name(request: &ApiRequest, admin: &Admin) -> Reply {
    let name = request.in_path("name").parse().map_err(Error::from)?;
    match request.auth().release_username(admin, &name).await? {
        true => {
            done("Another account can now take that username. Apps may take it for the old one.")
        }
        false => Err(ApiError::new(Code::NotFound, "That username is not being kept.")),
    }
}
