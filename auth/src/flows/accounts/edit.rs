//! The forms that edit an account: its owner's, and an admin's.

use super::{AccountChange, profile};
use crate::{
    Auth, Result,
    base::UserId,
    directory::{
        Account,
        accounts::{
            FullName, Username,
            emails::EmailAddress,
            fields::{self, Editor, Field, FieldValues},
        },
        edits::{Editable, Shown},
    },
    flows::Admin,
    sessions::SignedIn,
    store::Tx,
};

/// How the key of a custom field's value starts.
const CUSTOM: &str = "field-";

/// What the form of `by` can edit. Roles and apps are not among it: they are added and removed one
/// by one, so two changes to them never conflict.
pub fn editable(account: &Account, fields: &[(Field, String)], by: Editor) -> Vec<Editable> {
    let mut values = vec![Editable::new("name", "Full name", &account.name)];
    if by == Editor::Admin {
        values.extend([
            Editable::new("username", "Username", &account.username),
            Editable::new("email", "Email", account.email().unwrap_or_default()),
            Editable::new("kind", "Kind of account", &account.kind),
        ]);
    }
    let own = fields.iter().filter(|(field, _)| by == Editor::Admin || field.editable_by == by);
    values.extend(own.map(|(field, value)| {
        Editable::new(&format!("{CUSTOM}{}", field.key), &field.label, value)
    }));
    values
}

impl Auth {
    /// Takes out of `change` what was not edited, and fails on a conflict. `account` is locked in `tx`.
    async fn keep_edits(
        &self,
        tx: &Tx,
        account: &Account,
        mut change: AccountChange,
        shown: &Shown,
    ) -> Result<AccountChange> {
        let mut stored = fields::stored(tx, account.id).await?;
        let with_value =
            |field: &Field| (field.clone(), stored.remove(&field.key).unwrap_or_default());
        let fields = Vec::from_iter(self.settings().fields.iter().map(with_value));
        for now in editable(account, &fields, Editor::Admin) {
            let is_spare = |typed: Option<&str>| {
                typed.map_or(Ok(false), |typed| {
                    shown.is_to_save(&now, typed.trim()).map(|save| !save)
                })
            };
            match now.key.as_str() {
                "name" if is_spare(change.name.as_ref().map(FullName::as_str))? => {
                    change.name = None
                }
                "username" if is_spare(change.username.as_ref().map(Username::as_str))? => {
                    change.username = None
                }
                "kind" if is_spare(change.kind.as_deref())? => change.kind = None,
                "email" => {
                    let cleared = change.remove_emails.contains(&now.text).then_some("");
                    if is_spare(change.email.as_ref().map(EmailAddress::as_str).or(cleared))? {
                        change.email = None;
                    }
                }
                key => {
                    if let Some(key) = key.strip_prefix(CUSTOM)
                        && is_spare(change.fields.get(key).map(String::as_str))?
                    {
                        change.fields.remove(key);
                    }
                }
            }
        }
        Ok(change)
    }

    /// [`Self::change_account`], for a form that may have been open for a while.
    pub async fn edit_account(
        &self,
        admin: &Admin,
        id: UserId,
        change: AccountChange,
        shown: &Shown,
    ) -> Result<Account> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        let change = self.keep_edits(&tx, &account, change, shown).await?;
        self.commit_change(admin, tx, &account, &change).await
    }

    pub async fn change_profile(
        &self,
        me: &SignedIn,
        name: Option<&FullName>,
        fields: &FieldValues,
    ) -> Result<()> {
        self.edit_profile(me, name.cloned(), fields.clone(), &Shown::default()).await
    }

    /// [`Self::change_profile`], for a form that may have been open for a while.
    pub async fn edit_profile(
        &self,
        me: &SignedIn,
        name: Option<FullName>,
        fields: FieldValues,
        shown: &Shown,
    ) -> Result<()> {
        let (tx, account) = self.begin_also_for_impersonator(me).await?;
        profile::limit_edits(&tx, account.id).await?;
        self.check_fields(&fields, Editor::User)?;
        let typed = AccountChange { name, fields, ..AccountChange::default() };
        let AccountChange { name, fields, .. } =
            self.keep_edits(&tx, &account, typed, shown).await?;
        if let Some(name) = name {
            profile::set_name(&tx, &account, &name).await?;
        }
        self.set_fields(&tx, &account, &fields, Editor::User).await?;
        tx.commit().await
    }
}
