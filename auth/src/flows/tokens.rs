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
        Account, accounts,
        apps::{self, AcceptedCredential, App, Member},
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

/// Why the proxy would not take a token for `app` in the usual header.
fn obstacle(app: &App, owner: &Member) -> Option<String> {
    let (name, user) = (app.name(), &owner.account.username);
    if !app.admits(owner) {
        Some(format!("{user} may not open {name}, so the token does not work there for now."))
    } else if !app.takes_tokens() {
        Some(format!(
            "{name} does not accept API tokens, so the token does not work there until an administrator changes that."
        ))
    } else if !app.spec.proofs.contains(&AcceptedCredential::Bearer) {
        Some(format!("{name} accepts the token only by HTTP Basic, as the password of {user}."))
    } else {
        None
    }
}

impl Auth {
    /// Sentences on where a token that was just made will not work. It is made all the same, since
    /// the app may be about to change, or may check tokens itself.
    pub async fn warnings_about_token(&self, token: &Token) -> Result<Vec<String>> {
        let db = self.reader();
        let owner = accounts::find_by_login(db, &token.username).await?.ok_or(Error::NoSuchUser)?;
        let (owner, mut apps) = (Member::load(db, owner).await?, apps::all(db).await?);
        apps.retain(|app| match &token.apps {
            Some(names) => names.iter().any(|name| name == app.name()),
            None => app.admits(&owner),
        });
        let warnings = Vec::from_iter(apps.iter().filter_map(|app| obstacle(app, &owner)));
        // One for all apps is not meant for each of them.
        Ok(if token.apps.is_none() && warnings.len() < apps.len() { Vec::new() } else { warnings })
    }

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
