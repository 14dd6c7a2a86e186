//! `/admin/users/{id}/password`: set an account's password, and retire the one that was kept.

use auth::{credentials::passwords::PasswordStatus, flows::accounts::AdminAction};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, manage};
use crate::{
    components::{Card, Checkbox, Field, Form, Group, Kind, PageHeader, SubmitOrCancel},
    web::{Answer, Page, Redirect, Tone},
};

const KEEP_OLD: &str = "tick-keep-old";

pub async fn show(console: Console) -> Answer<Page> {
    let auth = console.auth();
    let account = auth.look_up(&console.admin, console.id_in_path()).await?;
    auth.policy(&account).allows_passwords()?;
    console.require_time_to_type().await?;
    let PasswordStatus { can_be_kept: may_keep, has_old, .. } =
        auth.password_status(&account).await?;
    let (id, title) = (account.id, format!("Set the password of {}", account.username));
    let heading = title.clone();
    let body = move || {
        view! {
            <PageHeader title=heading lead="To let someone choose their own, give them a reset link instead." />
            <Card>
                <p>{AdminAction::SetPassword.consequences()}" It is told by email if it has an address."</p>
                {has_old.then(|| view! { <p>"To keep the present password working, first retire the old one on the account's page."</p> })}
                <Form action=SetUserPassword::PATH target=Some(id.to_string())>
                    <Field kind=Kind::NewPassword label="New password" focus=true />
                    {may_keep.then(|| view! {
                        <Group name="rotation" label="Rotation" hint="Then nothing is signed out or ended, and both passwords work until you retire the old one.">
                            <Checkbox name=KEEP_OLD label="Keep the old password working" />
                        </Group>
                    })}
                    <SubmitOrCancel label="Set password" cancel=format!("/admin/users/{id}") />
                </Form>
            </Card>
        }
    };
    console.page(&title, body).await
}

#[server(prefix = "/forms", endpoint = "admin-set-password")]
async fn set_user_password() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let (auth, admin) = (console.auth(), &console.admin);
        let (account, password) =
            (console.target_account().await?, console.param("new_password").into());
        let (name, page) = (&account.username, format!("/admin/users/{}", account.id));
        if console.given(KEEP_OLD).is_some() {
            auth.rotate_password(admin, &account, &password).await?;
            return Ok(Redirect::to(page).done(format!(
                "{name} has a new password. The old one works until you retire it."
            )));
        }
        auth.set_password(admin, &account, &password).await?;
        let is_own = account.id == console.me.account().id;
        Ok(Redirect::to(if is_own { "/login?rd=%2Fadmin".into() } else { page })
            .done(format!("{name} has a new password, and is signed out everywhere.")))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-retire-old-password")]
pub async fn retire_old_password() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let account = console.target_account().await?;
        let name = &account.username;
        match console.auth().retire_old_password(&console.admin, account.id).await? {
            true => console.back(format!("The old password of {name} no longer works.")),
            false => Ok(Redirect::to(console.here()).saying(
                Tone::Warning,
                format!("Nothing was changed: {name} had no old password."),
            )),
        }
    })
    .await
}
