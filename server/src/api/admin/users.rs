//! Managing accounts.

use auth::{
    Account, Admin, Error,
    base::clock::HOUR,
    credentials::{identities::Identity, tokens::Token},
    directory::{
        account_types::PERSON,
        accounts::{NewAccount, fields::FieldValues},
    },
    flows::{
        accounts::{AccountChange, AccountDetails, UserFilter},
        passwords::{self, TEMPORARY_LIFE},
    },
    sessions::Session,
};
use secrecy::ExposeSecret;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{page_of, paging};
use crate::api::request::{ApiRequest, Reply, done, parse_all, parse_some};

async fn named(request: &ApiRequest, admin: &Admin) -> auth::Result<Account> {
    request.auth().look_up(admin, request.in_path("user")).await
}

pub async fn list(request: &ApiRequest, admin: &Admin) -> Reply {
    let filter = UserFilter::read(|name| request.given(name))?;
    page_of(
        "users",
        &request.auth().find_users(admin, &filter, paging(request)?).await?,
        Account::to_json,
    )
}

pub async fn show(request: &ApiRequest, admin: &Admin) -> Reply {
    let AccountDetails {
        account,
        fields,
        grants,
        opens,
        has_password,
        two_factor,
        locked,
        sessions,
        tokens,
        identities,
    } = request.auth().account_details(admin, named(request, admin).await?.id).await?;
    Ok(json!({
        "success": true,
        "user": account.to_json(),
        "fields": FieldValues::from_iter(fields.into_iter().map(|(field, value)| (field.key, value))),
        "apps": grants,
        "mayOpen": opens,
        "hasPassword": has_password,
        "locked": locked,
        "twoFactor": { "app": two_factor.app_since.is_some(), "email": two_factor.email_since.is_some(), "passkeys": two_factor.passkeys },
        "sessions": Value::from_iter(sessions.iter().map(Session::to_json)),
        "tokens": Value::from_iter(tokens.iter().map(Token::to_json)),
        "providers": Value::from_iter(identities.iter().map(Identity::to_json)),
    }))
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct New {
    username: String,
    password: Option<String>,
    name: Option<String>,
    email: Option<String>,
    roles: Vec<String>,
    apps: Vec<String>,
    kind: Option<String>,
    fields: FieldValues,
}

pub async fn add(request: &ApiRequest, admin: &Admin) -> Reply {
    let New { username, password, name, email, roles, apps, kind, fields } = request.json()?;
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
    Ok(
        json!({ "success": true, "user": account.to_json(), "link": link.as_ref().map(ExposeSecret::expose_secret) }),
    )
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
struct Change {
    username: Option<String>,
    name: Option<String>,
    email: Option<String>,
    remove_emails: Vec<String>,
    kind: Option<String>,
    fields: FieldValues,
    add_roles: Vec<String>,
    remove_roles: Vec<String>,
    add_apps: Vec<String>,
    remove_apps: Vec<String>,
}

pub async fn change(request: &ApiRequest, admin: &Admin) -> Reply {
    let (id, given): (_, Change) = (named(request, admin).await?.id, request.json()?);
    let change = AccountChange {
        username: parse_some(&given.username)?,
        name: parse_some(&given.name)?,
        email: parse_some(&given.email)?,
        remove_emails: given.remove_emails,
        kind: given.kind,
        fields: given.fields,
        password_expires: None,
        add_roles: parse_all(&given.add_roles)?,
        remove_roles: parse_all(&given.remove_roles)?,
        add_apps: given.add_apps,
        remove_apps: given.remove_apps,
    };
    Ok(
        json!({ "success": true, "user": request.auth().change_account(admin, id, &change).await?.to_json() }),
    )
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
    done("That account is enabled.")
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

pub async fn reset_link(request: &ApiRequest, admin: &Admin) -> Reply {
    let link = request.auth().reset_link(admin, named(request, admin).await?.id).await?;
    Ok(json!({ "success": true, "link": link.expose_secret() }))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
struct Life {
    expires_hours: Option<u32>,
}

pub async fn temporary_password(request: &ApiRequest, admin: &Admin) -> Reply {
    let (account, password) = (named(request, admin).await?, passwords::make_up());
    let life = request.json::<Life>()?.expires_hours.map_or(TEMPORARY_LIFE, |hours| HOUR * hours);
    request
        .auth()
        .set_temporary_password(admin, &account, &password.expose_secret().into(), life)
        .await?;
    Ok(json!({ "success": true, "password": password.expose_secret() }))
}

pub async fn reset_two_factor(request: &ApiRequest, admin: &Admin) -> Reply {
    match request.auth().reset_two_factor(admin, named(request, admin).await?.id).await? {
        true => done("That account no longer has a second factor."),
        false => done("That account had no second factor."),
    }
}

pub async fn impersonate(request: &ApiRequest, admin: &Admin) -> Reply {
    let acting = request
        .auth()
        .impersonate(
            admin,
            &request.browser,
            &named(request, admin).await?,
            &request.text("reason")?,
        )
        .await?;
    Ok(json!({ "success": true, "session": acting.session().to_json() }))
}

pub async fn unlink(request: &ApiRequest, admin: &Admin) -> Reply {
    request
        .auth()
        .unlink_provider_of(admin, named(request, admin).await?.id, request.in_path("name"))
        .await?;
    done("That provider is unlinked.")
}

pub async fn revoke_token(request: &ApiRequest, admin: &Admin) -> Reply {
    request.auth().revoke_any_token(admin, request.id().ok_or(Error::NoSuchToken)?).await?;
    done("That token is revoked.")
}
