//! What only one account may have, and who has it already.

use std::collections::{HashMap, HashSet};

use sea_orm::{QuerySelect, entity::prelude::*};

use crate::{
    Result,
    base::{UserId, text::fold},
    credentials::{identities, passkeys},
    directory::accounts::{emails, entity, former_names},
    transfer::record::Record,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub(super) enum Kind {
    Username,
    #[strum(serialize = "former username")]
    FormerUsername,
    Id,
    #[strum(serialize = "email address")]
    Address,
    Token,
    Passkey,
    #[strum(serialize = "linked account")]
    Identity,
}

pub(super) type Claim = (Kind, String);

fn identity(provider: &str, subject: &str) -> Claim {
    (Kind::Identity, format!("{provider}\n{subject}"))
}

/// Of a record that has been checked.
pub(super) fn of(record: &Record) -> Vec<Claim> {
    let confirmed = record.emails.iter().filter(|email| email.verified);
    let passkeys = record.passkeys.iter().map(|passkey| hex::encode(passkey.credential.cred_id()));
    [(Kind::Username, fold(&record.username))]
        .into_iter()
        .chain(record.id.map(|id| (Kind::Id, id.to_string())))
        .chain(confirmed.map(|email| (Kind::Address, emails::key(&email.address))))
        .chain(record.tokens.iter().map(|token| (Kind::Token, token.hash.clone())))
        .chain(passkeys.map(|id| (Kind::Passkey, id)))
        .chain(record.identities.iter().map(|link| identity(&link.provider, &link.subject)))
        .collect()
}

/// Its tokens, passkeys and linked accounts.
pub(super) fn sign_in_methods(record: &Record) -> HashSet<Claim> {
    let is_way_in =
        |(kind, _): &Claim| matches!(kind, Kind::Token | Kind::Passkey | Kind::Identity);
    of(record).into_iter().filter(is_way_in).collect()
}

/// The accounts here that have what some records claim.
#[derive(Default)]
pub(super) struct Holders {
    claims: HashMap<Claim, UserId>,
    usernames: HashMap<UserId, String>,
}

impl Holders {
    pub fn of(&self, claim: &Claim) -> Option<UserId> {
        self.claims.get(claim).copied()
    }

    /// Known for those that were found by their name or id.
    pub fn username(&self, user: UserId) -> &str {
        self.usernames.get(&user).map_or("", String::as_str)
    }

    pub async fn find(db: &DatabaseConnection, records: &[Record]) -> Result<Self> {
        let mut wanted = HashMap::<Kind, Vec<String>>::new();
        for (kind, key) in records.iter().flat_map(of) {
            wanted.entry(kind).or_default().push(key);
        }
        let mut holders = Self::default();
        for (kind, keys) in wanted {
            for keys in keys.chunks(1000) {
                holders.look_up(db, kind, keys).await?;
            }
        }
        Ok(holders)
    }

    async fn look_up(
        &mut self,
        db: &DatabaseConnection,
        kind: Kind,
        keys: &[String],
    ) -> Result<()> {
        let bytes = || Vec::from_iter(keys.iter().filter_map(|key| hex::decode(key).ok()));
        match kind {
            Kind::Username | Kind::FormerUsername => {
                self.add_users(db, entity::Column::UsernameKey.is_in(keys)).await?;
                let kept = former_names::Column::UsernameKey.is_in(keys);
                for row in former_names::Entity::find().filter(kept).all(db).await? {
                    self.claims.insert((Kind::FormerUsername, row.username_key), row.user_id);
                }
            }
            Kind::Id => {
                let ids = Vec::from_iter(keys.iter().filter_map(|id| id.parse::<UserId>().ok()));
                self.add_users(db, entity::Column::Id.is_in(ids)).await?;
            }
            Kind::Address => {
                let spellings: HashSet<_> =
                    keys.iter().flat_map(|key| emails::spellings(key)).collect();
                let rows = emails::Entity::find()
                    .filter(emails::Column::AddressKey.is_in(spellings))
                    .filter(emails::Column::ConfirmedAt.is_not_null());
                for row in rows.all(db).await? {
                    for other in emails::spellings(&row.address_key) {
                        self.claims.entry((kind, other)).or_insert(row.user_id);
                    }
                    self.claims.insert((kind, row.address_key), row.user_id);
                }
            }
            Kind::Token => {
                let same = crate::credentials::tokens::entity::Column::TokenHash.is_in(bytes());
                for row in
                    crate::credentials::tokens::entity::Entity::find().filter(same).all(db).await?
                {
                    self.claims.insert((kind, hex::encode(row.token_hash)), row.user_id);
                }
            }
            Kind::Passkey => {
                let same = passkeys::Column::CredentialId.is_in(bytes());
                for row in passkeys::Entity::find().filter(same).all(db).await? {
                    self.claims.insert((kind, hex::encode(row.credential_id)), row.user_id);
                }
            }
            Kind::Identity => {
                let (mut providers, subjects): (Vec<&str>, Vec<&str>) =
                    keys.iter().filter_map(|key| key.split_once('\n')).unzip();
                providers.sort_unstable();
                providers.dedup();
                let rows = identities::Entity::find()
                    .filter(identities::Column::Provider.is_in(providers))
                    .filter(identities::Column::Subject.is_in(subjects));
                for row in rows.all(db).await? {
                    self.claims.insert(identity(&row.provider, &row.subject), row.user_id);
                }
            }
        }
        Ok(())
    }

    async fn add_users(&mut self, db: &DatabaseConnection, which: Expr) -> Result<()> {
        use crate::directory::accounts::entity::{Column, Entity};
        let rows = Entity::find().select_only().filter(which);
        let rows = rows.columns([Column::Id, Column::UsernameKey, Column::Username]);
        for (id, key, username) in rows.into_tuple::<(UserId, String, String)>().all(db).await? {
            self.claims.extend([((Kind::Username, key), id), ((Kind::Id, id.to_string()), id)]);
            self.usernames.insert(id, username);
        }
        Ok(())
    }
}
