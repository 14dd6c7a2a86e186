//! Re-authenticating with the password.

use crate::{
    Auth, Error, Result,
    base::SignInError,
    credentials::passwords::{Password, entity::Slot},
    flows::sign_in::Target,
    sessions::{self, SignedIn, browsers::Browser},
};

impl Auth {
    /// A wrong password counts as a guess, as it does at sign-in. An account without one needs a
    /// recent sign-in instead.
    pub async fn reauthenticate(
        &self,
        me: &SignedIn,
        browser: &Browser,
        password: &Password,
    ) -> Result<()> {
        if !self.has_password(me).await? {
            return self.require_reauthentication(me).await;
        }
        self.require_second_factor(me).await?;
        let (mut tx, ..) = match self
            .prove_password(Target::Account(me.account()), browser, password, Slot::OWN)
            .await
        {
            Err(Error::Refused(SignInError::SignInExpired)) => Err(Error::SessionEnded),
            proved => proved,
        }?;
        tx.actor = me.actor();
        // The right guess counts even if the session is gone.
        let noted = sessions::note_reauthentication(&tx, me).await;
        tx.commit().await.and(noted)
    }
}
