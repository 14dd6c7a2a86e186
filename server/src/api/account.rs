//! A person's own profile, history and data.

use std::sync::Arc;

use auth::{
    Account, Error,
    directory::{accounts::fields::FieldValues, apps::App},
    store::audit::AuditEntry,
};
use serde::Deserialize;
use serde_json::{Value, json};

use super::request::{ApiRequest, Reply, done, parse_some};

const ACTIVITY_PAGE: u64 = 100;

pub fn names(apps: &[App]) -> Vec<&str> {
    apps.iter().map(App::name).collect()
}

async fn describe(
    request: &ApiRequest,
    account: &Account,
    apps: &[App],
    impersonator: Option<&String>,
) -> Reply {
    let Account { username, name, roles, .. } = account;
    let mut me = json!({ "username": username, "name": name, "email": account.email(), "roles": roles, "apps": names(apps) });
    let fields: FieldValues = request
        .auth()
        .fields_of(account)
        .await?
        .into_iter()
        .map(|(field, value)| (field.key, value))
        .collect();
    if let Some(me) = me.as_object_mut() {
        me.extend((!fields.is_empty()).then(|| ("fields".into(), json!(fields))));
        me.extend(impersonator.map(|admin| ("impersonator".into(), json!(admin))));
    }
    Ok(me)
}

pub async fn me(request: Arc<ApiRequest>) -> Reply {
    if let Some(bearer) = request.bearer().await? {
        return describe(
            &request,
            &bearer.member.account,
            &request.auth().apps_for_bearer(&bearer).await?,
            None,
        )
        .await;
    }
    let me = request.signed_in().await?;
    describe(
        &request,
        me.account(),
        &request.auth().apps_for(&me).await?,
        me.session().impersonator_name.as_ref(),
    )
    .await
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Profile {
    name: Option<String>,
    fields: FieldValues,
}

pub async fn change(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    let Profile { name, fields } = request.json()?;
    request.auth().change_profile(&me, parse_some(&name)?.as_ref(), &fields).await?;
    done("Your profile is saved.")
}

pub async fn rename(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    request
        .auth()
        .change_username(&me, &request.text("username")?.parse().map_err(Error::from)?)
        .await?;
    done("Your username is saved.")
}

pub async fn delete(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    request
        .auth()
        .delete_own_account(&me, &request.browser, &request.current_password(&me).await?)
        .await?;
    done("Your account is deleted.")
}

pub async fn data(request: Arc<ApiRequest>) -> Reply {
    Ok(request.auth().own_data(&request.signed_in().await?).await?)
}

pub async fn activity(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    let entries = request.auth().activity(&me, request.query("before")?, ACTIVITY_PAGE).await?;
    Ok(
        json!({ "success": true, "events": Value::from_iter(entries.iter().map(AuditEntry::to_json)) }),
    )
}
