//! What an admin does to an app.

use sea_orm::entity::prelude::*;
use secrecy::SecretString;

use crate::{
    Auth, Event, Result,
    base::AppId,
    directory::apps::{self, App, AppSpec, BadApp, entity::Entity, find, grants},
    flows::Admin,
    store::{Lock, Tx},
};

async fn find_editable(tx: &Tx, name: &str) -> Result<App> {
    let app = find(tx, name).await?;
    if app.declared { Err(BadApp::Declared(app.name().into()).into()) } else { Ok(app) }
}

impl Auth {
    pub(crate) async fn begin_admin_on_apps(&self, admin: &Admin) -> Result<Tx> {
        let tx = self.begin_admin(admin).await?;
        tx.take(Lock::Apps).await?;
        self.require_still_admin(&tx, admin).await?;
        Ok(tx)
    }

    pub async fn apps(&self, _: &Admin) -> Result<Vec<App>> {
        apps::all(self.reader()).await
    }

    pub async fn app(&self, _: &Admin, name: &str) -> Result<App> {
        find(self.reader(), name).await
    }

    /// Cookies ignore ports, so whatever shares a host name sees the other's cookies.
    pub async fn shared_host_warning(&self, app: &App) -> Result<Option<String>> {
        let host = app.spec.url.url().host_str();
        let portal = url::Url::parse(self.settings().public_url.as_str()).ok();
        let other = apps::all(self.reader())
            .await?
            .into_iter()
            .find(|other| other.id != app.id && other.spec.url.url().host_str() == host);
        let other = match portal.is_some_and(|portal| portal.host_str() == host) {
            true => Some("the portal".into()),
            false => other.map(|other| format!("the app {}", other.name())),
        };
        Ok(other.map(|other| {
            format!(
                "{} shares its host name with {other}. Cookies ignore ports, so each sees the other's and they are not isolated. Give it a host name of its own",
                app.name()
            )
        }))
    }

    /// What is legal but unlikely to be meant.
    pub async fn warnings_about(&self, app: &App) -> Result<Vec<String>> {
        let rules = &app.spec.rules;
        let shadowed = rules.iter().enumerate().filter_map(|(place, rule)| {
            let earlier = rules.iter().take(place).position(|earlier| earlier.shadows(rule))?;
            Some(format!(
                "Rule {} never applies, because rule {} matches first",
                place + 1,
                earlier + 1
            ))
        });
        let shadowed = Vec::from_iter(shadowed);
        Ok(shadowed.into_iter().chain(self.shared_host_warning(app).await?).collect())
    }

    /// With a client secret, if it needs one and has none.
    pub async fn add_app(
        &self,
        admin: &Admin,
        mut spec: AppSpec,
    ) -> Result<(App, Option<SecretString>)> {
        let secret = spec.oidc.make_missing_secret();
        let tx = self.begin_admin_on_apps(admin).await?;
        let id = apps::placeholder_id(&tx, spec.name.as_str()).await?.unwrap_or_else(AppId::random);
        let app = self.store_app(&tx, id, &spec, false).await?;
        tx.record(None, Event::AppAdded { app: app.name().into() }).await?;
        tx.commit().await.and(Ok((app, secret)))
    }

    /// With a client secret, if it now needs one and had none.
    pub async fn change_app(
        &self,
        admin: &Admin,
        name: &str,
        change: impl FnOnce(&mut AppSpec) -> Result<()>,
    ) -> Result<(App, Option<SecretString>)> {
        self.rewrite_app(admin, name, |spec| change(spec).map(|()| spec.oidc.make_missing_secret()))
            .await
    }

    /// The old one stops working. A public client becomes a confidential one.
    pub async fn renew_client_secret(
        &self,
        admin: &Admin,
        name: &str,
    ) -> Result<(App, SecretString)> {
        self.rewrite_app(admin, name, |spec| Ok(spec.oidc.renew_secret())).await
    }

    async fn rewrite_app<T>(
        &self,
        admin: &Admin,
        name: &str,
        change: impl FnOnce(&mut AppSpec) -> Result<T>,
    ) -> Result<(App, T)> {
        let tx = self.begin_admin_on_apps(admin).await?;
        let before = find_editable(&tx, name).await?;
        let mut spec = before.spec.clone();
        let made = change(&mut spec)?;
        let app = self.store_app(&tx, before.id, &spec, false).await?;
        app.record_changes_since(&tx, &before).await?;
        tx.commit().await.and(Ok((app, made)))
    }

    /// Its grants go with it, and its cookies and tokens are of no use to a later app of its name.
    /// It also takes the name of an app that does not exist now, and has grants waiting for it.
    /// Returns the name.
    pub async fn remove_app(&self, admin: &Admin, name: &str) -> Result<String> {
        let tx = self.begin_admin_on_apps(admin).await?;
        let (id, name) = grants::named(&tx, name).await?;
        if apps::by_id(&tx, id).await?.is_some_and(|app| app.declared) {
            return Err(BadApp::Declared(name).into());
        }
        Entity::delete_by_id(id).exec(&tx).await?;
        tx.record(None, Event::AppRemoved { app: name.clone() }).await?;
        tx.commit().await.and(Ok(name))
    }
}
