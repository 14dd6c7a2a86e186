//! What an admin is told before they change an account. It is read off the table in `revoke`.

use crate::revoke::Cause;

#[derive(Clone, Copy, Debug)]
pub enum AdminAction {
    SetPassword,
    RetireOldPassword,
    ResetTwoFactor,
    /// Unlinking a provider does the same.
    SignOut,
    ChangeAccountType,
    TakeAdminRole,
    Disable,
    Delete,
}

impl AdminAction {
    /// All that it ends, as sentences about the account.
    pub fn consequences(self) -> String {
        let causes: &[Cause] = match self {
            Self::SetPassword => &[Cause::PasswordReset],
            Self::RetireOldPassword => &[Cause::ExtraPasswordChanged],
            Self::ResetTwoFactor => &[Cause::PasskeyRemoved(None), Cause::SecondFactorRemoved],
            Self::SignOut => &[Cause::SignedOutByAdmin],
            Self::ChangeAccountType => &[Cause::AccountTypeChanged],
            Self::TakeAdminRole => &[Cause::AdminRoleChanged],
            Self::Disable => &[Cause::Disabled],
            Self::Delete => &[Cause::Deleted],
        };
        let mut sentences = Vec::new();
        for sentence in causes.iter().flat_map(|cause| cause.in_words()) {
            if !sentences.contains(&sentence) {
                sentences.push(sentence);
            }
        }
        sentences.join(" ")
    }
}
