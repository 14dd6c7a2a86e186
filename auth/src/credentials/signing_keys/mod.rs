//! The keys that sign our JWTs.

mod jwt;

use std::sync::{Arc, PoisonError, RwLock};

use aws_lc_rs::{
    encoding::AsDer,
    rsa,
    signature::{ECDSA_P256_SHA256_FIXED_SIGNING as P256, EcdsaKeyPair},
};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use jsonwebtoken::{
    DecodingKey, EncodingKey,
    jwk::{Jwk, PublicKeyUse, ThumbprintHash},
};
use sea_orm::{QueryOrder, entity::prelude::*};
use serde_json::{Value, json};

use crate::{
    Auth, Error, Result,
    base::{Timestamp, clock::DAY},
    directory::apps::Algorithm,
    store::{
        Actor, Tx,
        cache::{Change, Generation},
        patience,
    },
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "signing_keys")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: String,
    pub algorithm: Algorithm,
    pub jwk: String,
    /// PKCS #8, until it is retired.
    pub sealed_private_key: Option<Vec<u8>>,
    pub created_at: Timestamp,
    /// Set when it is retired.
    pub published_until: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// jsonwebtoken would parse the key again for each signature.
pub(super) enum Signer {
    Rsa(rsa::KeyPair),
    Ecdsa(EcdsaKeyPair),
}

pub(super) struct Key {
    pub row: Model,
    pub public: DecodingKey,
    pub signer: Option<Signer>,
}

#[derive(Default)]
pub(crate) struct KeyCache(RwLock<Option<(Generation, Arc<[Key]>)>>);

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::internal("signing key", cause)
}

/// PKCS #8, and the public part.
fn generate(algorithm: Algorithm) -> Result<(Vec<u8>, Jwk)> {
    let (private, mut jwk): (Vec<u8>, Jwk) = match algorithm {
        Algorithm::RS256 => {
            let pair = rsa::KeyPair::generate(rsa::KeySize::Rsa2048)?;
            let public = rsa::PublicKeyComponents::<Vec<u8>>::from(
                aws_lc_rs::signature::KeyPair::public_key(&pair),
            );
            let jwk = json!({ "kty": "RSA", "alg": "RS256", "n": URL_SAFE_NO_PAD.encode(public.n), "e": URL_SAFE_NO_PAD.encode(public.e) });
            (pair.as_der()?.as_ref().into(), serde_json::from_value(jwk)?)
        }
        Algorithm::ES256 => {
            let private = EcdsaKeyPair::generate(&P256)?.to_pkcs8v1()?;
            let jwk = Jwk::from_encoding_key(
                &EncodingKey::from_ec_der(private.as_ref()),
                jsonwebtoken::Algorithm::ES256,
            );
            (private.as_ref().into(), jwk.map_err(damaged)?)
        }
    };
    jwk.common.key_id = Some(jwk.thumbprint(ThumbprintHash::SHA256).map_err(damaged)?);
    jwk.common.public_key_use = Some(PublicKeyUse::Signature);
    Ok((private, jwk))
}

/// A retired key is kept for as long as an app may show an old ID token at logout.
pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::PublishedUntil.lt(now - 400 * DAY)).exec(db).await?;
    Ok(())
}

impl Auth {
    pub(crate) async fn new_keys(&self) -> Result<Vec<Model>> {
        let made = tokio::task::spawn_blocking(|| {
            [Algorithm::RS256, Algorithm::ES256].map(|algorithm| (algorithm, generate(algorithm)))
        });
        let row = |(algorithm, made): (Algorithm, Result<(Vec<u8>, Jwk)>)| {
            let (private, jwk) = made?;
            let id = jwk.common.key_id.clone().unwrap_or_default();
            let sealed_private_key = Some(self.keys().signing.seal(&private, &id)?);
            Ok(Model {
                id,
                algorithm,
                jwk: serde_json::to_string(&jwk)?,
                sealed_private_key,
                created_at: self.now(),
                published_until: None,
            })
        };
        made.await.map_err(damaged)?.into_iter().map(row).collect()
    }

    fn open_key(&self, row: Model) -> Result<Key> {
        let private = row
            .sealed_private_key
            .as_ref()
            .map(|sealed| self.keys().signing.open(sealed, &row.id))
            .transpose()?;
        let signer = private.map(|private| match row.algorithm {
            Algorithm::RS256 => rsa::KeyPair::from_pkcs8(&private).map(Signer::Rsa),
            Algorithm::ES256 => EcdsaKeyPair::from_pkcs8(&P256, &private).map(Signer::Ecdsa),
        });
        let public = DecodingKey::from_jwk(&serde_json::from_str(&row.jwk)?).map_err(damaged)?;
        Ok(Key { signer: signer.transpose().map_err(damaged)?, public, row })
    }

    /// The first are made when they are first needed. Never call this while holding a transaction.
    pub(super) async fn signing_keys(&self) -> Result<Arc<[Key]>> {
        self.require_current(self.now()).await?;
        let cached = self.0.signing.0.read().unwrap_or_else(PoisonError::into_inner).clone();
        if let Some((_, keys)) = cached
            .filter(|(generation, _)| self.generations().holds(*generation, Change::SigningKeys))
        {
            return Ok(keys);
        }
        let _only_one = patience::in_line(self.0.making_keys.lock()).await?;
        if Entity::find().one(self.reader()).await?.is_none() {
            let (keys, tx) = (self.new_keys().await?, self.begin_on_apps(Actor::system()).await?);
            if Entity::find().one(&tx).await?.is_none() {
                insert(&tx, keys).await?;
            }
            tx.commit().await?;
        }
        let generation = self.generations().current();
        let rows = Entity::find().order_by_desc(Column::CreatedAt).all(self.reader()).await?;
        let keys: Arc<[Key]> =
            rows.into_iter().map(|row| self.open_key(row)).collect::<Result<_>>()?;
        *self.0.signing.0.write().unwrap_or_else(PoisonError::into_inner) =
            Some((generation, Arc::clone(&keys)));
        Ok(keys)
    }

    pub async fn jwks(&self) -> Result<Value> {
        // An app that has just met a new key must find it on any node.
        self.catch_up_now().await?;
        let keys = self.signing_keys().await?;
        let published = keys
            .iter()
            .filter(|key| key.row.published_until.is_none_or(|until| self.now() < until));
        Ok(
            json!({ "keys": published.map(|key| serde_json::from_str(&key.row.jwk)).collect::<Result<Vec<Value>, _>>()? }),
        )
    }
}

pub(crate) async fn insert(tx: &Tx, keys: Vec<Model>) -> Result<()> {
    Entity::insert_many(keys.into_iter().map(ActiveModel::from)).exec_without_returning(tx).await?;
    Ok(())
}
