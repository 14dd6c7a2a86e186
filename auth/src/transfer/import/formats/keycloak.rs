//! Keycloak's export of a realm, or of its users alone.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::{Deserialize, de::IgnoredAny};
use serde_json::Value;

use super::{
    Source, full_name,
    json::Json,
    keycloak_credentials::{self, Credential},
};
use crate::{
    Result,
    base::Timestamp,
    transfer::record::{Identity, Record, shown},
};

/// Every user has these, and they mean nothing outside Keycloak.
const BUILT_IN: [&str; 2] = ["offline_access", "uma_authorization"];

#[derive(Default, Deserialize)]
#[serde(default)]
struct Realm {
    groups: Option<Vec<Group>>,
    roles: Roles,
    clients: Vec<IgnoredAny>,
    #[serde(rename = "federatedUsers")]
    federated: Vec<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Group {
    name: String,
    #[serde(default)]
    realm_roles: Vec<String>,
    #[serde(default)]
    sub_groups: Vec<Group>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Roles {
    realm: Vec<RealmRole>,
}

#[derive(Deserialize)]
struct RealmRole {
    name: String,
    #[serde(default)]
    composites: Composites,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Composites {
    realm: Vec<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct User {
    id: Option<String>,
    username: String,
    first_name: Option<String>,
    last_name: Option<String>,
    email: Option<String>,
    email_verified: bool,
    enabled: bool,
    created_timestamp: Option<u64>,
    groups: Vec<String>,
    realm_roles: Vec<String>,
    client_roles: BTreeMap<String, IgnoredAny>,
    attributes: BTreeMap<String, Value>,
    credentials: Vec<Credential>,
    required_actions: Vec<String>,
    federated_identities: Vec<Link>,
    service_account_client_id: Option<String>,
    /// The LDAP server or other store that the user is a copy from.
    federation_link: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Link {
    identity_provider: String,
    user_id: String,
    user_name: Option<String>,
}

/// The roles that come with a group, by its path, and with a composite role, by its name.
#[derive(Default)]
struct Implied {
    by_group: HashMap<String, Vec<String>>,
    by_role: HashMap<String, Vec<String>>,
}

impl Implied {
    fn add_groups(&mut self, parent: &str, groups: Vec<Group>) {
        for Group { name, realm_roles, sub_groups } in groups {
            // Cut, or each child of a group with a huge name would get a copy of it.
            let path = format!("{parent:.300}/{name}");
            self.add_groups(&path, sub_groups);
            self.by_group.insert(path, realm_roles);
        }
    }

    /// Their groups, and the roles that they have directly, by a group, by its parents or by another role.
    fn roles_of(&self, user: &User) -> Vec<String> {
        let mut waiting = Vec::from_iter(&user.realm_roles);
        for path in user.groups.iter().take(200) {
            let path = format!("/{:.300}/", path.trim_start_matches('/'));
            let ancestors = path.match_indices('/').filter_map(|(end, _)| path.get(..end));
            waiting
                .extend(ancestors.filter_map(|path| self.by_group.get(path)).flatten().take(200));
        }
        // Past 100, the account is refused anyway.
        let mut held = BTreeSet::new();
        while let Some(role) = waiting.pop().filter(|_| held.len() < 200) {
            if held.insert(role) {
                waiting.extend(self.by_role.get(role).into_iter().flatten().take(200));
            }
        }
        held.retain(|role| {
            !role.starts_with("default-roles-") && !BUILT_IN.contains(&role.as_str())
        });
        held.into_iter().chain(&user.groups).map(|role| format!("{role:.300}")).collect()
    }
}

fn record(user: User, implied: &Implied, source: &Source) -> Record {
    let mut record = Record {
        // Apps know people by it, as `sub`.
        id: user.id.as_ref().and_then(|id| id.parse().ok()),
        roles: Some(implied.roles_of(&user)),
        username: user.username,
        name: full_name(&user.first_name.unwrap_or_default(), &user.last_name.unwrap_or_default()),
        active: Some(user.enabled),
        created_at: user
            .created_timestamp
            .map(|ms| Timestamp::EPOCH + std::time::Duration::from_millis(ms)),
        ..Record::default()
    };
    record.set_address(&user.email.unwrap_or_default(), user.email_verified);
    record.login_unverified = true;
    for credential in user.credentials {
        keycloak_credentials::add(&mut record, credential);
    }
    if user.federation_link.is_some_and(|link| !link.is_empty()) {
        if record.passwords.is_empty()
            && record.plain_password.is_none()
            && record.bad_hash.is_none()
        {
            record.left_out =
                Some("It is a federated user, whose password LDAP or another store keeps.");
        }
        record.note("They are federated users with a password in Keycloak itself. What LDAP or their other store says of them no longer counts.");
    }
    for action in &user.required_actions {
        match action.as_str() {
            "UPDATE_PASSWORD" => keycloak_credentials::expire_password(&mut record),
            _ => record.note(format!("The required action {} is left out.", shown(action))),
        }
    }
    for client in user.client_roles.keys().filter(|client| *client != "account") {
        record.note(format!("Their roles for the client {} are left out.", shown(client)));
    }
    for (name, values) in &user.attributes {
        let only = values.as_array().filter(|values| values.len() == 1).and_then(|all| all.first());
        source.add_attribute(&mut record, name, only.unwrap_or(values).as_str());
    }
    record.identities.extend(user.federated_identities.into_iter().map(|link| Identity {
        provider: link.identity_provider,
        subject: link.user_id,
        known_as: link.user_name.unwrap_or_default(),
        issuer: None,
    }));
    record
}

pub(super) fn read(json: &Json, source: &mut Source) -> Result<()> {
    let Realm { groups, roles, clients, federated } = json.head()?;
    if groups.is_none() {
        source.notes.push("The file does not say which roles a group or another role brings with it. An export of the whole realm does.".into());
    }
    if !federated.is_empty() {
        source.notes.push(format!(
            "Federated users, whom LDAP or another store keeps, are left out: {}.",
            federated.len()
        ));
    }
    if !clients.is_empty() {
        source.notes.push("Clients are left out. Add them as apps.".into());
    }
    let by_role = roles.realm.into_iter().map(|role| (role.name, role.composites.realm)).collect();
    let mut implied = Implied { by_role, ..Implied::default() };
    implied.add_groups("", groups.unwrap_or_default());
    let mut services = Vec::new();
    json.users(source, |user: User, source| match &user.service_account_client_id {
        Some(client) => {
            services
                .push(format!("The service account of the client {} is left out.", shown(client)));
            None
        }
        None => Some(record(user, &implied, source)),
    })?;
    source.notes.extend(services);
    Ok(())
}
