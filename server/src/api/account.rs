//! A person's own profile, history and data.

use auth::{
    Account, Error,
    base::json::{self, Success},
    directory::{accounts::fields::FieldValues, apps::App},
    store::audit::AuditEntryJson,
    transfer::own_data::OwnData,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    input::{Body, Deferred, Number, Query, Required, parse_some},
    passwords::current_password,
    reply::{Reply, done},
    request::ApiRequest,
};

const ACTIVITY_PAGE: u64 = 100;

pub fn names(apps: &[App]) -> Vec<String> {
    apps.iter().map(|app| app.name().into()).collect()
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Me {
    username: String,
    name: String,
    email: Option<String>,
    roles: Vec<String>,
    apps: Vec<String>,
    #[serde(skip_serializing_if = "FieldValues::is_empty")]
    fields: FieldValues,
    #[serde(skip_serializing_if = "Option::is_none")]
    impersonator: Option<String>,
}

async fn describe(
    request: &ApiRequest,
    account: &Account,
    apps: &[App],
    impersonator: Option<String>,
) -> Reply<Me> {
    let fields = request.auth().fields_of(account).await?;
    Ok(Me {
        username: account.username.clone(),
        name: account.name.clone(),
        email: account.email().map(str::to_owned),
        roles: account.roles.clone(),
        apps: names(apps),
        fields: fields.into_iter().map(|(field, value)| (field.key, value)).collect(),
        impersonator,
    })
}

pub async fn me(request: &ApiRequest) -> Reply<Me> {
    if let Some(bearer) = request.bearer().await? {
        let apps = request.auth().apps_for_bearer(&bearer).await?;
        return describe(request, &bearer.member.account, &apps, None).await;
    }
    let me = request.signed_in().await?;
    let apps = request.auth().apps_for(&me).await?;
    describe(request, me.account(), &apps, me.session().impersonator_name.clone()).await
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Profile {
    name: Option<String>,
    fields: FieldValues,
}

pub async fn change(request: &ApiRequest, body: Body<Profile>) -> Reply {
    let me = request.signed_in().await?;
    let Profile { name, fields } = body.read()?;
    request.auth().change_profile(&me, parse_some(&name)?.as_ref(), &fields).await?;
    done("Your profile is saved.")
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct Rename {
    username: Required,
}

pub async fn rename(request: &ApiRequest, body: Body<Rename>) -> Reply {
    let me = request.signed_in().await?;
    let username = body.read()?.username.parse().map_err(Error::from)?;
    request.auth().change_username(&me, &username).await?;
    done("Your username is saved.")
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct Delete {
    #[schemars(with = "Option<String>")]
    password: Deferred,
}

pub async fn delete(request: &ApiRequest, body: Body<Delete>) -> Reply {
    let me = request.signed_in().await?;
    let password = current_password(request, &me, body.read()?.password).await?;
    request.auth().delete_own_account(&me, &request.browser, &password).await?;
    done("Your account is deleted.")
}

pub async fn data(request: &ApiRequest) -> Reply<OwnData> {
    Ok(request.auth().own_data(&request.signed_in().await?).await?)
}

#[derive(Deserialize, JsonSchema)]
pub struct Older {
    before: Option<Number<i64>>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Events {
    pub success: Success,
    pub events: Vec<AuditEntryJson>,
}

pub async fn activity(request: &ApiRequest, query: Query<Older>) -> Reply<Events> {
    let me = request.signed_in().await?;
    let before = query.read()?.before.map(|Number(id)| id);
    let entries = request.auth().activity(&me, before, ACTIVITY_PAGE).await?;
    Ok(Events { success: Success, events: json::list(&entries) })
}
