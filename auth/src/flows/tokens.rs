//! Making, listing and revoking API tokens. None of this takes a `Bearer`, so a token cannot make
//! another.

use sea_orm::entity::prelude::*;
use secrecy::SecretString;

use super::Admin;
use crate::{
    Auth, Error, Result,
    base::{TokenId, UserId},
    credentials::tokens::{BadToken, NewToken, Token, create, entity::Entity, revoke},
    directory::{
        Account,
        apps::{self, Member},
    },
    sessions::SignedIn,
    store::Tx,
};

async fn revoke_one(tx: Tx, owner: &Account, id: TokenId) -> Result<()> {
    match revoke(&tx, owner, Some(id)).await? {
        0 => Err(Error::NoSuchToken),
        _ => tx.commit().await,
    }
}

impl Auth {
    /// The secret cannot be had again.
    pub async fn make_token(&self, me: &SignedIn, new: &NewToken) -> Result<(Token, SecretString)> {
        if new.admin {
            self.admin(me).await?;
        }
        let (tx, account) = self.begin_reauthenticated(me).await?;
        let member = Member::load(&tx, account).await?;
        let offered = apps::open_to(&tx, &member).await?;
        let made =
            create(&tx, &member.account, self.policy(&member.account), new, &offered, |name| {
                BadToken::NotYourApp(name).into()
            })
            .await?;
        tx.commit().await.and(Ok(made))
    }

    /// A command makes one for anyone. An admin's session makes one only for a service account, since
    /// a person's token would let the admin act as them unseen. A token makes none, or it could
    /// outlive its own revocation.
    pub async fn make_token_for(
        &self,
        admin: &Admin,
        user: UserId,
        new: &NewToken,
    ) -> Result<(Token, SecretString)> {
        if !admin.is_command_line() && admin.session().is_none() {
            return Err(Error::SessionNeeded);
        }
        let (tx, account) = self.begin_managing(admin, user).await?;
        self.check_token_for(admin, &account)?;
        let made = create(
            &tx,
            &account,
            self.policy(&account),
            new,
            &apps::all(&tx).await?,
            Error::NoSuchApp,
        )
        .await?;
        tx.commit().await.and(Ok(made))
    }

    /// Whether the account is one that [`Self::make_token_for`] would give a token.
    pub fn check_token_for(&self, admin: &Admin, account: &Account) -> Result<()> {
        if !admin.is_command_line() && !account.is_service() {
            return Err(Error::AccountTypeCannot(
                "be given a token by an administrator. People make their own",
            ));
        }
        account.active.then_some(()).ok_or(Error::UserDisabled)
    }

    pub async fn tokens(&self, me: &SignedIn) -> Result<Vec<Token>> {
        self.list_tokens(Some(me.account().id)).await
    }

    /// Those of one account, or everyone's.
    pub async fn tokens_of(&self, _: &Admin, user: Option<UserId>) -> Result<Vec<Token>> {
        self.list_tokens(user).await
    }

    pub async fn revoke_token(&self, me: &SignedIn, id: TokenId) -> Result<()> {
        let (tx, account) = self.begin_reauthenticated(me).await?;
        revoke_one(tx, &account, id).await
    }

    pub async fn revoke_any_token(&self, admin: &Admin, id: TokenId) -> Result<()> {
        let row = Entity::find_by_id(id).one(self.reader()).await?.ok_or(Error::NoSuchToken)?;
        let (tx, account) = self.begin_managing(admin, row.user_id).await?;
        revoke_one(tx, &account, id).await
    }
}
