//! The apps that an import adds, and those that its accounts have access to.

use std::collections::HashMap;

use super::{Entry, Report, bad, publish};
use crate::{
    Auth, Error, Event, Result,
    base::{AppId, text::fold},
    directory::{
        accounts::{FullName, roles::Role},
        apps::{self, App, AppSpec},
    },
    store::{Lock, Tx},
    transfer::record::{AppRecord, MAX_APPS, MAX_STORED, Record},
};

#[derive(Default)]
pub(super) struct AppPlan {
    new: Vec<App>,
    placeholders: Vec<(AppId, String)>,
    /// By folded name.
    ids: HashMap<String, (AppId, Presence)>,
    /// The apps that a settings file had opened to each username. Here those become grants.
    named: HashMap<String, Vec<String>>,
    most: usize,
}

#[derive(Clone, Copy)]
enum Presence {
    There,
    Placeholder,
    Retired,
}

fn too_many(most: usize) -> Error {
    bad(format!("The source names more than {most} apps."))
}

/// Deserialising checks the other parts.
fn check_texts(spec: &AppSpec) -> Result<()> {
    spec.label.as_str().parse::<FullName>()?;
    for role in &spec.roles {
        if role.as_str().parse::<Role>()? != *role {
            return Err(bad("A role in an export is in lower case."));
        }
    }
    Ok(())
}

impl AppPlan {
    pub async fn new(
        auth: &Auth,
        records: Vec<AppRecord>,
        is_our_export: bool,
        report: &mut Report,
    ) -> Result<Self> {
        let most = if is_our_export { MAX_STORED } else { MAX_APPS };
        if records.len() > most {
            return Err(too_many(most));
        }
        let mut plan = Self { most, ..Self::default() };
        for row in apps::rows(auth.reader()).await? {
            let absent = if row.declared { Presence::Retired } else { Presence::Placeholder };
            let presence = if row.origin.is_some() { Presence::There } else { absent };
            plan.ids.insert(row.name_key, (row.id, presence));
        }
        let mut all = apps::all(auth.reader()).await?;
        let before = all.len();
        for AppRecord { id, mut spec } in records {
            let (key, name) = (fold(spec.name.as_str()), format!("the app {}", spec.name));
            let entry = |reason: String| Entry { line: None, name: name.clone(), reason };
            let same = all.iter().find(|app| app.spec.name.is(&key));
            if let Some(app) = same.or(all.iter().find(|app| app.id == id)) {
                plan.ids.insert(key, (app.id, Presence::There));
                report.skipped.push(entry("It exists already.".into()));
                continue;
            }
            let is_free = plan.ids.values().all(|(other, _)| *other != id);
            let own_id = apps::placeholder_id(auth.reader(), &key).await?;
            let own_id = own_id.or(is_free.then_some(id)).unwrap_or_else(AppId::random);
            if own_id != id && spec.oidc.client_id.is_none() {
                spec.oidc.client_id = Some(id.to_string().parse()?);
            }
            if let Err(fault) =
                check_texts(&spec).and_then(|()| auth.check_app(own_id, &spec, &all))
            {
                report.refused.push(entry(fault.to_string()));
                continue;
            }
            for username in spec.take_named_users() {
                plan.named.entry(username).or_default().push(key.clone());
            }
            plan.ids.insert(key, (own_id, Presence::There));
            report.apps_created.push(spec.name.to_string());
            all.push(App::new(own_id, spec, false));
        }
        plan.new = all.split_off(before);
        Ok(plan)
    }

    /// Makes sure that each app which `record` names has an id.
    pub fn provide_for(&mut self, record: &mut Record) -> Result<()> {
        if let Some(keys) = self.named.get(&fold(&record.username)) {
            record.apps.get_or_insert_default().extend(keys.iter().cloned());
        }
        let of_tokens = record.tokens.iter().flat_map(|token| token.apps.iter().flatten());
        let mut notes = Vec::new();
        for key in record.apps.iter().flatten().chain(of_tokens) {
            let (_, presence) = self.ids.entry(key.clone()).or_insert_with(|| {
                let id = AppId::random();
                self.placeholders.push((id, key.clone()));
                (id, Presence::Placeholder)
            });
            notes.extend(match presence {
                Presence::There => None,
                Presence::Placeholder => Some(format!(
                    "There is no app {key} here. Their access is kept, and applies once an app of that name is added."
                )),
                Presence::Retired => Some(format!(
                    "The settings file no longer declares the app {key}. Their access applies if it does so again."
                )),
            });
        }
        notes.into_iter().for_each(|note| record.note(note));
        if self.placeholders.len() > self.most { Err(too_many(self.most)) } else { Ok(()) }
    }

    /// Two names lead to one app, if that was renamed here.
    pub fn ids_of(&self, keys: &[String]) -> Vec<AppId> {
        let mut ids = Vec::new();
        for (id, _) in keys.iter().filter_map(|key| self.ids.get(key)) {
            if !ids.contains(id) {
                ids.push(*id);
            }
        }
        ids
    }

    pub async fn store(&self, auth: &Auth, tx: &Tx) -> Result<()> {
        if !(self.new.is_empty() && self.placeholders.is_empty()) {
            tx.take(Lock::Apps).await?;
        }
        let there = apps::all(tx).await?;
        for app in &self.new {
            // Whoever added it meanwhile took the same placeholder's id.
            if there.iter().any(|other| other.id == app.id) {
                return Err(publish::changed_meanwhile());
            }
            auth.store_app(tx, app.id, &app.spec, false).await?;
            tx.record(None, Event::AppAdded { app: app.name().into() }).await?;
        }
        for (id, key) in &self.placeholders {
            apps::add_placeholder(tx, *id, key).await?;
        }
        Ok(())
    }
}
