//! What each change to an account takes away: one table of cause by credential.
//!
//! A new [`Cause`] does not compile until it has a row, and a new column of [`Row`] not until every
//! row has its cell and [`revoke`] acts on it. `docs/revocation.md` shows the same table.

use crate::{
    Result,
    base::{AppId, SessionId},
    credentials::{links, oauth_grants, tokens, used::FirstFactor},
    directory::{Account, accounts},
    flows::invites,
    protocols::oidc,
    sessions::{self, EndReason, SignedIn, known_browsers},
    store::{Tx, cache::Change},
};

/// A `SignedIn` in a cause is the session that asked for the change, which goes on.
#[derive(Clone, Copy, strum::EnumCount)]
pub(crate) enum Cause<'a> {
    /// By the owner, who has shown the old one.
    PasswordChanged(Option<&'a SignedIn>),
    /// The account may have been in other hands.
    PasswordReset,
    /// A temporary password was set, or an old one retired. The current one stays.
    ExtraPasswordChanged,
    SecondFactorRemoved,
    PasskeyRemoved(Option<&'a SignedIn>),
    ProviderUnlinked(Option<&'a SignedIn>),
    EmailRemoved(&'a str),
    SignedOutElsewhere(Option<&'a SignedIn>),
    SignedOutByAdmin,
    AccountTypeChanged,
    AdminRoleChanged,
    AppAccessEnded(AppId),
    Disabled,
    Deleted,
}

/// What one cause ends, of each kind of credential.
struct Row<'a>(ApiTokens, Invites, PendingSignIns, Links<'a>, TrustedBrowsers, Sessions, Grants);

enum ApiTokens {
    Keep,
    ForAdminApi,
    All,
    WithAccount,
}

/// Those that the account has made.
enum Invites {
    Keep,
    All,
}

enum PendingSignIns {
    Keep,
    All,
}

enum Links<'a> {
    Keep,
    SentTo(&'a str),
    All,
}

enum TrustedBrowsers {
    Keep,
    Others,
    All,
}

enum Sessions {
    Keep,
    /// By the account and as it.
    Impersonations,
    /// They go on, but no longer count as having passed a second factor. Impersonations end.
    SecondFactor,
    /// A session does not know which passkey or provider began it, so all of that sort end.
    OthersBegunBy(FirstFactor),
    Others,
    /// The one that goes on gets a new id, since someone may have a copy of its cookie.
    OthersAndRenew(EndReason),
    All(EndReason),
}

/// OpenID Connect's codes, refresh tokens and access tokens. Without `offline_access` they also end
/// with their session, in [`sessions_ended`].
enum Grants {
    Keep,
    UnspentCodes,
    BegunBy(FirstFactor),
    WithSecondFactor,
    /// The app is sent a back-channel logout too.
    ForApp(AppId),
    All,
}

impl<'a> Cause<'a> {
    #[rustfmt::skip]
    fn row(self) -> Row<'a> {
        use self::{ApiTokens as T, Grants as G, Invites as I, Links as L, PendingSignIns as P, Sessions as S, TrustedBrowsers as B};
        use EndReason::{Deleted, Disabled, PasswordChanged, Revoked};
        use FirstFactor::{Passkey, Provider};
        match self {
            Self::PasswordChanged(_)    => Row(T::Keep,        I::Keep,        P::All,  L::All,        B::Others, S::OthersAndRenew(PasswordChanged), G::UnspentCodes),
            Self::PasswordReset         => Row(T::All,         I::All,         P::All,  L::All,        B::All,    S::All(PasswordChanged),            G::All),
            Self::ExtraPasswordChanged  => Row(T::Keep,        I::Keep,        P::All,  L::Keep,       B::Keep,   S::Keep,                            G::Keep),
            Self::SecondFactorRemoved   => Row(T::Keep,        I::Keep,        P::All,  L::Keep,       B::All,    S::SecondFactor,                    G::WithSecondFactor),
            Self::PasskeyRemoved(_)     => Row(T::Keep,        I::Keep,        P::All,  L::Keep,       B::All,    S::OthersBegunBy(Passkey),          G::BegunBy(Passkey)),
            Self::ProviderUnlinked(_)   => Row(T::Keep,        I::Keep,        P::All,  L::Keep,       B::Keep,   S::OthersBegunBy(Provider),         G::BegunBy(Provider)),
            Self::EmailRemoved(to)      => Row(T::Keep,        I::Keep,        P::Keep, L::SentTo(to), B::Keep,   S::Keep,                            G::Keep),
            Self::SignedOutElsewhere(_) => Row(T::Keep,        I::Keep,        P::All,  L::Keep,       B::Keep,   S::Others,                          G::Keep),
            Self::SignedOutByAdmin      => Row(T::Keep,        I::Keep,        P::All,  L::Keep,       B::Keep,   S::All(Revoked),                    G::All),
            Self::AccountTypeChanged    => Row(T::Keep,        I::Keep,        P::All,  L::Keep,       B::Keep,   S::All(Revoked),                    G::Keep),
            Self::AdminRoleChanged      => Row(T::ForAdminApi, I::Keep,        P::Keep, L::Keep,       B::Keep,   S::Impersonations,                  G::Keep),
            Self::AppAccessEnded(app)   => Row(T::Keep,        I::Keep,        P::Keep, L::Keep,       B::Keep,   S::Keep,                            G::ForApp(app)),
            Self::Disabled              => Row(T::Keep,        I::All,         P::All,  L::All,        B::All,    S::All(Disabled),                   G::All),
            Self::Deleted               => Row(T::WithAccount, I::All,         P::All,  L::All,        B::All,    S::All(Deleted),                    G::All),
        }
    }

    /// What it ends, for an admin who is about to cause it. Each sentence is about the account.
    #[rustfmt::skip]
    pub(crate) fn in_words(self) -> impl Iterator<Item = &'static str> {
        let Row(api_tokens, invites, pending, links, trusted, sessions, grants) = self.row();
        let sentences = [
            match sessions {
                Sessions::Keep => "",
                Sessions::Impersonations => "Any impersonation by the account or of it ends.",
                Sessions::SecondFactor => "Its sessions no longer count as having passed a second factor, and any impersonation ends.",
                Sessions::OthersBegunBy(FirstFactor::Passkey) => "Its sessions that began with a passkey end.",
                Sessions::OthersBegunBy(_) => "Its sessions that began that way end.",
                Sessions::Others | Sessions::OthersAndRenew(_) => "Its other sessions end.",
                Sessions::All(_) => "The account is signed out everywhere.",
            },
            match grants {
                Grants::Keep => "",
                Grants::UnspentCodes => "Sign-ins to apps that are under way end.",
                Grants::BegunBy(_) | Grants::WithSecondFactor => "Apps lose the OpenID Connect tokens that came of such a sign-in.",
                Grants::ForApp(_) => "That app loses its OpenID Connect tokens.",
                Grants::All => "Its apps lose their OpenID Connect tokens, offline access included.",
            },
            match api_tokens {
                ApiTokens::Keep => "",
                ApiTokens::ForAdminApi => "Its tokens for the admin API are revoked.",
                ApiTokens::All | ApiTokens::WithAccount => "Its API tokens are revoked.",
            },
            match trusted {
                TrustedBrowsers::Keep => "",
                TrustedBrowsers::Others => "Its other browsers are no longer trusted.",
                TrustedBrowsers::All => "Its browsers are no longer trusted.",
            },
            match pending {
                PendingSignIns::Keep => "",
                PendingSignIns::All => "Its half-finished sign-ins end.",
            },
            match links {
                Links::Keep => "",
                Links::SentTo(_) => "Links that were sent to that address stop working.",
                Links::All => "Its reset, sign-in and confirmation links stop working.",
            },
            match invites {
                Invites::Keep => "",
                Invites::All => "The invites that it made are revoked.",
            },
        ];
        sentences.into_iter().filter(|sentence| !sentence.is_empty())
    }

    fn asker(self) -> Option<&'a SignedIn> {
        match self {
            Self::PasswordChanged(asker)
            | Self::PasskeyRemoved(asker)
            | Self::ProviderUnlinked(asker)
            | Self::SignedOutElsewhere(asker) => asker,
            Self::PasswordReset
            | Self::ExtraPasswordChanged
            | Self::SecondFactorRemoved
            | Self::EmailRemoved(_)
            | Self::SignedOutByAdmin
            | Self::AccountTypeChanged
            | Self::AdminRoleChanged
            | Self::AppAccessEnded(_)
            | Self::Disabled
            | Self::Deleted => None,
        }
    }
}

/// Takes an account that is locked in `tx`. Returns how many of its sessions ended, without
/// impersonations that ended for want of authority.
pub(crate) async fn revoke(tx: &Tx, account: &Account, cause: Cause<'_>) -> Result<usize> {
    let Row(api_tokens, invites, pending, links, trusted, sessions, grants) = cause.row();
    let (user, asker) = (account.id, cause.asker());
    tx.invalidate(Change::Account(user));
    match api_tokens {
        ApiTokens::Keep | ApiTokens::WithAccount => {}
        ApiTokens::ForAdminApi => tokens::revoke_those_for_admin(tx, account).await?,
        ApiTokens::All => drop(tokens::revoke(tx, account, None).await?),
    }
    match invites {
        Invites::Keep => {}
        Invites::All => invites::revoke_all(tx, account).await?,
    }
    match pending {
        PendingSignIns::Keep => {}
        PendingSignIns::All => accounts::void_pending_sign_ins(tx, user).await?,
    }
    match links {
        Links::Keep => {}
        Links::SentTo(address) => links::void_sent_to(tx, user, address).await?,
        Links::All => links::void_all(tx, user).await?,
    }
    // Sessions before their grants and their browsers, which is the order in which a sign-out locks them.
    let kept = asker.map(SignedIn::session_id);
    let ended = match sessions {
        Sessions::Keep => 0,
        Sessions::Impersonations => sessions::end_impersonations(tx, user).await.and(Ok(0))?,
        Sessions::SecondFactor => sessions::forget_second_factor(tx, user).await.and(Ok(0))?,
        Sessions::OthersBegunBy(first) => sessions::end_those_by(tx, user, first, kept).await?,
        Sessions::Others => sessions::end_all_of(tx, user, kept, EndReason::Revoked).await?,
        Sessions::OthersAndRenew(reason) => {
            let ended = sessions::end_all_of(tx, user, kept, reason).await?;
            if let Some(asker) = asker {
                sessions::renumber(tx, asker).await?;
            }
            ended
        }
        Sessions::All(reason) => sessions::end_all_of(tx, user, None, reason).await?,
    };
    match grants {
        Grants::Keep => {}
        Grants::UnspentCodes => oauth_grants::revoke_codes(tx, user).await?,
        Grants::BegunBy(first) => {
            oauth_grants::revoke_resting_on(tx, user, |used| used.first == first).await?
        }
        Grants::WithSecondFactor => {
            oauth_grants::revoke_resting_on(tx, user, |used| used.second.is_some()).await?
        }
        Grants::ForApp(app) => {
            oauth_grants::revoke_for_app(tx, user, app).await?;
            oidc::log_out_of_app(tx, user, app).await?;
        }
        Grants::All => oauth_grants::revoke_all(tx, user).await?,
    }
    match trusted {
        TrustedBrowsers::Keep => {}
        TrustedBrowsers::Others => {
            known_browsers::revoke_all_trust(tx, user, asker.map(SignedIn::browser_id)).await?
        }
        TrustedBrowsers::All => known_browsers::revoke_all_trust(tx, user, None).await?,
    }
    Ok(ended)
}

/// Every session that ends comes through here, unless a new sign-in on its browser takes over its
/// `sid`. Each protocol ends what it gave out in those sessions, and tells its apps.
pub(crate) async fn sessions_ended(tx: &Tx, sids: &[SessionId]) -> Result<()> {
    oauth_grants::end_with_sessions(tx, sids).await?;
    oidc::log_out_of_sessions(tx, sids).await
}

#[cfg(test)]
mod tests {
    use strum::EnumCount;

    use super::*;

    fn cells(Row(tokens, invites, pending, links, trusted, sessions, grants): Row) -> [String; 7] {
        let begun_by = |first: FirstFactor| format!("{first:?}").to_lowercase();
        let sessions = match sessions {
            Sessions::Keep => "–".into(),
            Sessions::Impersonations => "Impersonations".into(),
            Sessions::SecondFactor => "Impersonations. The others lose their second factor".into(),
            Sessions::OthersBegunBy(first) => {
                format!("Others that began with a {}", begun_by(first))
            }
            Sessions::Others => "Others".into(),
            Sessions::OthersAndRenew(_) => "Others. This one signs in to its apps again".into(),
            Sessions::All(_) => "All".into(),
        };
        let grants = match grants {
            Grants::Keep => "–".into(),
            Grants::UnspentCodes => "Unused codes".into(),
            Grants::BegunBy(first) => format!("Those from a sign-in with a {}", begun_by(first)),
            Grants::WithSecondFactor => "Those from a sign-in with a second factor".into(),
            Grants::ForApp(_) => "That app's, with a back-channel logout".into(),
            Grants::All => "All".into(),
        };
        let tokens = match tokens {
            ApiTokens::Keep => "–",
            ApiTokens::ForAdminApi => "Those for the admin API",
            ApiTokens::All | ApiTokens::WithAccount => "All",
        };
        let trusted = match trusted {
            TrustedBrowsers::Keep => "–",
            TrustedBrowsers::Others => "Others",
            TrustedBrowsers::All => "All",
        };
        let pending = match pending {
            PendingSignIns::Keep => "–",
            PendingSignIns::All => "All",
        };
        let links = match links {
            Links::Keep => "–",
            Links::SentTo(_) => "Those sent there",
            Links::All => "All",
        };
        let invites = match invites {
            Invites::Keep => "–",
            Invites::All => "All",
        };
        [
            sessions,
            grants,
            tokens.into(),
            trusted.into(),
            pending.into(),
            links.into(),
            invites.into(),
        ]
    }

    #[test]
    fn the_manual_shows_the_same_table() {
        let causes: [_; Cause::COUNT] = [
            (Cause::PasswordChanged(None), "The owner changes the password"),
            (Cause::PasswordReset, "The password is reset"),
            (Cause::ExtraPasswordChanged, "A temporary password is set, or an old one retired"),
            (Cause::SecondFactorRemoved, "A second factor is removed or replaced"),
            (Cause::PasskeyRemoved(None), "A passkey is removed"),
            (Cause::ProviderUnlinked(None), "The owner unlinks a provider"),
            (Cause::EmailRemoved(""), "An email address is removed"),
            (Cause::SignedOutElsewhere(None), "The owner signs out everywhere else"),
            (Cause::SignedOutByAdmin, "An admin signs the account out, or unlinks a provider"),
            (Cause::AccountTypeChanged, "The account type changes"),
            (Cause::AdminRoleChanged, "The `admin` role is given or taken"),
            (Cause::AppAccessEnded(AppId::random()), "The owner removes an app's access"),
            (Cause::Disabled, "The account is disabled"),
            (Cause::Deleted, "The account is deleted"),
        ];
        let table = causes
            .map(|(cause, words)| format!("| {words} | {} |\n", cells(cause.row()).join(" | ")))
            .concat();
        assert!(
            include_str!("../../docs/revocation.md").contains(&format!("|---|\n{table}\n")),
            "the manual needs:\n{table}"
        );
    }
}
