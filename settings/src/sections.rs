//! The tables that the operator names: `[kinds.NAME]`, `[fields.NAME]`, `[webhooks.NAME]` and `[providers.NAME]`.
//! Their keys come in any order, from the file and from variables, so they are put together last.

use std::{collections::BTreeMap, path::Path};

use anyhow::{Context, Result, anyhow};
use auth::{
    Event,
    directory::{
        account_types::{AccountTypes, PERSON, Policy, SERVICE},
        accounts::fields::{Editor, Field},
    },
    notify::hooks::{HookUrl, SigningSecret, Webhook},
};

use super::{Settings, providers, values::Value};

type SetPolicy = fn(&mut Policy, &Value) -> Result<(), String>;

#[derive(Clone, Debug, Default)]
pub struct Sections {
    kinds: BTreeMap<String, Vec<(SetPolicy, String)>>,
    webhooks: BTreeMap<String, WebhookDraft>,
    providers: BTreeMap<String, providers::Draft>,
}

#[derive(Clone, Debug, Default)]
pub struct WebhookDraft {
    pub url: Option<HookUrl>,
    pub secret: Option<SigningSecret>,
    pub events: Option<Vec<String>>,
}

pub fn event_kind(text: &str) -> Result<String, String> {
    let nearest = Event::KINDS
        .iter()
        .min_by_key(|kind| strsim::damerau_levenshtein(kind, text))
        .unwrap_or(&"");
    (*nearest == text)
        .then(|| text.into())
        .ok_or_else(|| format!("expected a kind of event, such as {nearest}"))
}

pub fn events(value: &Value) -> Result<Vec<String>, String> {
    let kinds: Vec<String> = value.items()?;
    kinds.into_iter().map(|kind| if kind == "*" { Ok(kind) } else { event_kind(&kind) }).collect()
}

impl Sections {
    pub fn declare_account_type(&mut self, name: &str) {
        self.kinds.entry(name.into()).or_default();
    }

    pub fn set_for_account_type(
        &mut self,
        kind: &str,
        set: SetPolicy,
        value: &Value,
    ) -> Result<(), String> {
        let mut tried = Policy::default().for_service();
        set(&mut tried, value)?;
        if kind == SERVICE {
            tried.check_for_service()?;
        }
        self.kinds.entry(kind.into()).or_default().push((set, value.text.clone()));
        Ok(())
    }

    pub fn provider(&mut self, name: &str) -> &mut providers::Draft {
        self.providers.entry(name.into()).or_default()
    }

    pub fn with_preset(&self, name: &str) -> Option<providers::Draft> {
        let mut draft = self.providers.get(name)?.clone();
        draft.fill_in_preset(name);
        Some(draft)
    }

    pub fn webhook(&mut self, name: &str) -> &mut WebhookDraft {
        self.webhooks.entry(name.into()).or_default()
    }

    /// Every kind but `service` starts from the keys at the top level.
    fn kinds(&self, base: &Policy) -> Result<AccountTypes> {
        let mut kinds = AccountTypes::from(base.clone());
        for (name, keys) in &self.kinds {
            let policy = match name.as_str() {
                PERSON => &mut kinds.person,
                SERVICE => &mut kinds.service,
                _ => kinds.others.entry(name.clone()).or_insert(base.clone()),
            };
            for (set, text) in keys {
                set(policy, &Value::text(text, Path::new(""))).map_err(|fault| anyhow!(fault))?;
            }
        }
        Ok(kinds)
    }

    fn webhooks(&self) -> Result<Vec<Webhook>> {
        let whole = |(name, draft): (&String, &WebhookDraft)| {
            let WebhookDraft { url, secret, events } = draft.clone();
            let missing = |key: &str| anyhow!("`webhooks.{name}` needs `{key}`");
            Ok(Webhook {
                name: name.clone(),
                url: url.ok_or_else(|| missing("url"))?,
                secret: secret.ok_or_else(|| missing("secret"))?,
                events: events.ok_or_else(|| missing("events"))?,
            })
        };
        self.webhooks.iter().map(whole).collect()
    }
}

impl Settings {
    #[expect(clippy::indexing_slicing, reason = "the field is there, or has just been pushed")]
    pub(super) fn field(&mut self, key: &str) -> &mut Field {
        let fields = &mut self.rules.fields;
        let index = fields.iter().position(|field| field.key == key).unwrap_or_else(|| {
            fields.push(Field {
                key: key.into(),
                label: key.into(),
                required: false,
                editable_by: Editor::User,
            });
            fields.len() - 1
        });
        &mut fields[index]
    }

    /// Once all keys are read. It refuses those that contradict each other.
    pub(super) fn assemble(&mut self) -> Result<()> {
        let rules = &mut self.rules;
        rules.account_types = self.sections.kinds(&self.policy)?;
        rules.webhooks = self.sections.webhooks()?;
        rules.providers = self
            .sections
            .providers
            .iter()
            .map(|(name, draft)| draft.clone().finish(name))
            .collect::<Result<_>>()?;
        let registration = &mut rules.registration;
        registration.kind = rules
            .account_types
            .find(&registration.kind)
            .context("bad value for `registration.kind`")?
            .into();
        Ok(rules.check()?)
    }
}

#[cfg(test)]
mod tests {
    use auth::{
        base::clock::{DAY, HOUR},
        directory::account_types::Strategy,
    };

    use super::{super::file::tests::load, *};

    #[test]
    fn a_kind_starts_from_the_top_level_wherever_that_is_written() {
        let text = "[kinds.customer]\nsign_in.ways = ['password', 'link']\nsession.lifetime = '30d'\n[kinds.temp]\n\
                    [kinds.person]\ntwo_factor.required = true\n[session]\nlifetime = '1h'\n[lockout]\nstrategy = 'backoff'";
        let kinds = load(text).unwrap().rules.account_types;
        let summary = |(name, policy): (&str, &Policy)| {
            (
                name.to_owned(),
                policy.session_lifetime,
                policy.second_factor_required,
                policy.sign_in_methods.len(),
            )
        };
        let expected = [
            ("person", Some(HOUR), true, 4),
            ("service", None, false, 3),
            ("customer", Some(30 * DAY), false, 2),
            ("temp", Some(HOUR), false, 4),
        ];
        assert_eq!(
            kinds.iter().map(summary).collect::<Vec<_>>(),
            expected.map(|(name, a, b, c)| (name.to_owned(), a, b, c))
        );
        assert!(kinds.iter().all(|(_, policy)| policy.lockout_strategy == Strategy::Backoff));
    }

    #[test]
    fn fields_keep_the_order_of_the_file() {
        let fields = load("[fields.team]\nlabel = 'Team'\nrequired = true\n[fields.desk]")
            .unwrap()
            .rules
            .fields;
        let fields: Vec<_> =
            fields.iter().map(|field| (field.label.as_str(), field.required)).collect();
        assert_eq!(fields, [("Team", true), ("desk", false)]);
    }

    #[test]
    fn a_mistake_in_a_named_table_is_explained() {
        for (text, expected) in [
            (
                "[kinds.a]\nsession.lifetme = '1h'",
                "line 2: unknown setting `kinds.a.session.lifetme`. The nearest is `kinds.a.session.lifetime`",
            ),
            (
                "[kinds.a]\nsign_in.ways = ['pasword']",
                "line 2: bad value for `kinds.a.sign_in.ways`: expected password or passkey or link",
            ),
            ("[kinds.service]\npassword.max_age = '9d'", "nothing expires for service accounts"),
            ("[kinds.'A b']", "line 1: bad value for `kinds.A b`: a name here has"),
            ("[fields]\nteam = 'Team'", "line 2: bad value for `fields.team`: expected a table"),
            ("[webhooks.a]\nevents = ['signin']", "such as signed_in"),
            ("[webhooks.a]\nurl = 'http://a'", "`webhooks.a` needs `secret`"),
            ("registration.kind = 'customer'", "`registration.kind`: There is no such kind"),
            ("registration.roles = ['Admin']", "would make every stranger one"),
            ("registration.domains = ['*.example.org']", "expected whole domains"),
            ("registration.mode = 'open'\nsign_in.ways = ['link']", "nobody could register"),
        ] {
            let error = load(text).unwrap_err();
            assert!(error.contains(expected), "{error}");
        }
    }
}
