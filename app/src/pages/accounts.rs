//! `/accounts`: the accounts on this browser. Its forms each name their target, and `auth`
//! accepts only targets that belong to the browser.

use auth::{Account, Error, SessionId, SignedIn, UserId, sessions::ListedAccount};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    components::{AskFirst, Badge, Button, Form, Icon, Identity, LinkButton, Look, Shape},
    web::{Answer, Page, PageRequest, Redirect, link, submit},
};

/// A cookie that outlasts an admin's impersonation as someone, so that they can be told why it has ended.
pub const ACTING_AS: &str = "portico_acting";

pub const APPS_MAY_STAY: &str =
    "An app that keeps a session of its own may stay signed in until you sign out there.";

pub async fn show(request: PageRequest) -> Answer<Page> {
    let rd = request.return_url();
    let accounts = request.auth().accounts_on(request.browser()).await?;
    if accounts.is_empty() {
        return Err(Redirect::via("/login", &rd).into());
    }
    let current =
        request.auth().signed_in(request.browser()).await?.as_ref().map(SignedIn::session_id);
    let anyone_signed_in = accounts.iter().any(|account| account.live.is_some());
    let add = request.link_via("/login");
    Ok(request.card(None, "Choose an account", move || {
        let row = |ListedAccount { id, username, live, impersonator }: ListedAccount| match live {
            Some((session, account)) => {
                signed_in_row(session, account, current == Some(session), impersonator.is_some())
                    .into_any()
            }
            None => {
                let form = link("/login", &[("username", &username), ("rd", rd.as_str())]);
                signed_out_row(id.to_string(), username, form).into_any()
            }
        };
        view! {
            <ul class="chooser" aria-label="Accounts on this browser">
                {accounts.into_iter().map(row).collect_view()}
            </ul>
            <a class="choice add" href=add>
                <span class="avatar"><Icon shape=Shape::Plus /></span>
                <span class="title">"Add another account"</span>
            </a>
            {anyone_signed_in.then(|| view! {
                <AskFirst
                    action=SignOutAll::PATH
                    label="Sign out of all accounts"
                    look=Look::Plain
                    question="Sign out of all accounts?"
                    answer="Sign out of all"
                >
                    "Every account on this browser will have to sign in again. "{APPS_MAY_STAY}
                </AskFirst>
            })}
        }
    }))
}

/// What tells an account from the others, below its username.
pub fn second_line(account: &Account) -> String {
    account.email().unwrap_or(&account.name).to_owned()
}

/// A form about one account on this browser, which [`chosen_session`] reads.
#[component]
pub fn AccountForm(
    action: &'static str,
    session: SessionId,
    user: UserId,
    children: Children,
) -> impl IntoView {
    view! {
        <Form action=action target=Some(session.to_string())>
            <input type="hidden" name="account" value=user.to_string() />
            {children()}
        </Form>
    }
}

/// The account may have signed in again in another tab, and so have another session than the form names.
async fn chosen_session(request: &PageRequest, target: &str) -> auth::Result<SessionId> {
    let accounts = request.auth().accounts_on(request.browser()).await?;
    let named =
        accounts.into_iter().find(|listed| listed.id.to_string() == request.param("account"));
    match named.and_then(|listed| listed.live) {
        Some((session, _)) => Ok(session),
        None => target.parse().map_err(|_| Error::NotOnThisBrowser),
    }
}

fn signed_in_row(
    session: SessionId,
    account: Account,
    current: bool,
    acting: bool,
) -> impl IntoView {
    let badge = match (current, account.is_admin()) {
        (true, _) => Some(view! { <Badge text="Current" good=true /> }),
        (false, true) => Some(view! { <Badge text="Admin" /> }),
        (false, false) => None,
    };
    let (user, sign_out) = (account.id, format!("Sign out {}", account.username));
    view! {
        <li class=current.then_some("current")>
            <AccountForm action=SwitchAccount::PATH session=session user=user>
                <Button look=Look::Row>
                    <Identity detail=second_line(&account) username=account.username.clone()>
                        {badge} " " {acting.then(|| view! { <Badge text="Acting as" /> })}
                    </Identity>
                </Button>
            </AccountForm>
            <AccountForm action=SignOut::PATH session=session user=user>
                <Button look=Look::Small label=sign_out>"Sign out"</Button>
            </AccountForm>
        </li>
    }
}

fn signed_out_row(id: String, username: String, sign_in_form: String) -> impl IntoView {
    let remove = format!("Remove {username} from this list");
    view! {
        <li class="signed-out">
            <LinkButton href=sign_in_form look=Look::Row><Identity username=username detail="Signed out" /></LinkButton>
            <Form action=RemoveAccount::PATH target=Some(id)>
                <Button look=Look::Small label=remove>"Remove"</Button>
            </Form>
        </li>
    }
}

pub async fn after_signing_out(request: &PageRequest) -> Answer<Redirect> {
    let accounts = request.auth().accounts_on(request.browser()).await?;
    let next =
        if accounts.iter().any(|account| account.live.is_some()) { "/accounts" } else { "/login" };
    Ok(Redirect::via(next, &request.return_url()).done("You have signed out."))
}

#[server(prefix = "/forms", endpoint = "switch-account")]
pub async fn switch_account(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let target = chosen_session(&request, &target).await?;
        let me = request.auth().switch(request.browser(), target).await?;
        Ok(Redirect::to(request.return_url().as_str())
            .done(format!("You are now using {}.", me.account().username)))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "sign-out")]
pub async fn sign_out(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let target = chosen_session(&request, &target).await?;
        request.auth().sign_out(request.browser(), target).await?;
        after_signing_out(&request).await
    })
    .await
}

#[server(prefix = "/forms", endpoint = "sign-out-all")]
async fn sign_out_all() -> Result<(), ServerFnError> {
    submit(|request| async move {
        request.auth().sign_out_all(request.browser()).await?;
        Ok(Redirect::via("/login", &request.return_url())
            .done("You have signed out of all accounts."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "remove-account")]
async fn remove_account(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let target = target.parse().map_err(|_| Error::NotOnThisBrowser)?;
        request.auth().unlist(request.browser(), target).await?;
        Ok(Redirect::via("/accounts", &request.return_url())
            .done("That account is no longer listed on this browser."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "stop-impersonating")]
pub async fn stop_impersonating(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let target = target.parse().map_err(|_| Error::NoSuchSession)?;
        let me = request.auth().stop_impersonating(request.browser(), target).await?;
        request.take_note::<String>(ACTING_AS);
        Ok(Redirect::to("/admin/users").done(format!("You are {} again.", me.account().username)))
    })
    .await
}
