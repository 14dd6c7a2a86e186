//! `/admin/users/{id}`: one account, and what can be done to it.

use auth::{
    Account, Timestamp,
    base::{clock::ago, text},
    credentials::{identities::Identity, passwords::PasswordStatus},
    directory::{
        accounts::{Deactivation, emails::Email},
        methods::SignInMethod,
    },
    flows::accounts::{AccountDetails, AdminAction},
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, password::RetireOldPassword, password_expiry, sessions, user_actions::*};
use crate::{
    components::{
        AskFirst, Button, Card, Empty, Facts, Form, Items, LinkButton, List, Look, PageHeader, Row,
        SecretToCopy, Shape, rows,
    },
    pages::tokens,
    web::{Answer, Page, link},
};

pub async fn show(console: Console) -> Answer<Page> {
    let (auth, admin) = (console.auth(), &console.admin);
    let details =
        auth.account_details(admin, auth.look_up(admin, console.id_in_path()).await?.id).await?;
    let (secret, now, own) = (console.shown_once(&console.me), auth.now(), console.me.session_id());
    let account = &details.account;
    let (title, policy) = (account.username.clone(), auth.policy(account));
    let (password, takes_passwords) = (details.password, policy.allows_passwords().is_ok());
    let may_make_token = auth.check_token_for(admin, account).is_ok()
        && policy.sign_in_methods.contains(&SignInMethod::Token);
    let is_own = account.id == console.me.account().id;
    let body = move || {
        let (facts, sign_in_methods, status_actions) = (
            facts(&details, now),
            sign_in_methods(&details, password, takes_passwords, is_own, now),
            status_actions(&details, is_own, now),
        );
        let AccountDetails { account, sessions, tokens, .. } = details;
        let (here, may_act) =
            (format!("/admin/users/{}", account.id), account.active && !account.is_admin());
        let (username, target) = (account.username.clone(), target(&account));
        let sessions = rows(sessions, |session| sessions::row(session, username.clone(), own, now));
        let tokens = rows(tokens, |token| tokens::row(token, RevokeAnyToken::PATH, now));
        let new_token = may_make_token.then(|| format!("{here}/token/new"));
        let no_tokens = match account.is_service() {
            true => "A token lets this service's scripts use its apps.",
            false => "People make their own, under “API tokens”.",
        };
        view! {
            <PageHeader title=account.username lead=account.name>
                <div class="actions">
                    {may_act.then(|| view! { <LinkButton href=format!("{here}/act") look=Look::Small>"Act as this user"</LinkButton> })}
                    <a class="button small" href=link("/admin/audit", &[("user", &target.1)])>"Audit log"</a>
                    <a class="button small" href=format!("/admin/users/{}/edit", target.0)>"Edit"</a>
                </div>
            </PageHeader>
            {secret.map(secret_to_copy)}
            <Card><Facts facts=facts /></Card>
            <h2>"Ways in"</h2>
            {sign_in_methods}
            <h2>"Sessions"</h2>
            <Items label="Sessions" rows=sessions>
                <Empty icon=Shape::Laptop title="Not signed in">"Each browser that signs in appears here."</Empty>
            </Items>
            <h2>"API tokens"</h2>
            <Items label="Tokens" rows=tokens>
                <Empty icon=Shape::Key title="No tokens">{no_tokens}</Empty>
            </Items>
            {new_token.map(|href| view! { <div class="actions"><LinkButton href=href look=Look::Small>"New token"</LinkButton></div> })}
            <h2>"Shut it out"</h2>
            {status_actions}
        }
    };
    console.page(&title, body).await
}

fn target(account: &Account) -> (String, String) {
    (account.id.to_string(), account.username.clone())
}

fn secret_to_copy(secrets: Vec<String>) -> impl IntoView {
    <[String; 2]>::try_from(secrets).ok().map(|[secret, advice]| {
        view! { <SecretToCopy title="Pass this on" id="secret" copy="Copy" secret=secret>{advice}</SecretToCopy> }
    })
}

fn facts(
    AccountDetails { account, fields, grants, pending_grants, opens, locked, .. }: &AccountDetails,
    now: Timestamp,
) -> Vec<(String, Vec<String>)> {
    let status = match account.deactivation {
        Some(Deactivation::Admin) => "Disabled by an administrator",
        Some(Deactivation::Inactivity) => "Disabled after a long time with no sign-in",
        Some(Deactivation::Lockout) => "Disabled after too many wrong guesses",
        None if *locked => "Locked for now, after too many wrong guesses",
        None if account.unconfirmed => "Has yet to confirm an address",
        None => "Active",
    };
    let address = |email: &Email| {
        format!("{}{}", email.address, if email.is_confirmed() { "" } else { " (not confirmed)" })
    };
    let last_sign_in = account
        .last_sign_in
        .as_ref()
        .map_or("Never".into(), |(at, address)| format!("{}, from {address}", ago(*at, now)));
    let pending = pending_grants.iter().map(|name| format!("{name} (does not exist yet)"));
    let facts = [
        ("Status", vec![status.into()]),
        ("Email", account.emails.iter().map(address).collect()),
        ("Kind", vec![account.kind.clone()]),
        ("Roles", account.roles.clone()),
        ("Apps given", grants.iter().cloned().chain(pending).collect()),
        ("May open", opens.clone()),
        ("Made", vec![ago(account.created_at, now)]),
        ("Last sign-in", vec![last_sign_in]),
    ];
    let custom = fields.iter().map(|(field, value)| (field.label.clone(), vec![value.clone()]));
    facts.into_iter().map(|(term, values)| (term.into(), values)).chain(custom).collect()
}

/// `warning` opens a dialog about the admin's own account.
fn if_own(is_own: bool, warning: &'static str) -> impl IntoView {
    is_own.then(|| view! { <strong>"This is your own account. "{warning}</strong>" " })
}

fn button(action: &'static str, id: String, label: &'static str) -> impl IntoView {
    view! { <Form action=action target=Some(id)><Button look=Look::Small>{label}</Button></Form> }
}

fn sign_in_methods(
    AccountDetails { account, has_password, two_factor, locked, identities, .. }: &AccountDetails,
    status: PasswordStatus,
    takes_passwords: bool,
    is_own: bool,
    now: Timestamp,
) -> AnyView {
    let (id, active) = (account.id.to_string(), account.active);
    let name = &account.username;
    let (target, reset) =
        ((id.clone(), format!("two-factor of {name}")), format!("Reset two-factor for {name}?"));
    let stranding = (!has_password).then_some(
        " The account has no password, so it may have no way in until you give it a reset link.",
    );
    let factors = [
        two_factor.app_since.map(|_| "Authenticator app".into()),
        two_factor.email_since.map(|_| "Code by email".into()),
        (two_factor.passkeys > 0).then(|| format!("Passkeys: {}", two_factor.passkeys)),
    ];
    let (is_on, factors) =
        (two_factor.is_on(), Vec::from_iter(factors.into_iter().flatten()).join(" · "));
    let provider = |Identity { provider, known_as, linked_at, user_id, .. }: Identity| {
        let (target, detail) = (
            (format!("{user_id}/{provider}"), provider.clone()),
            format!("Linked {} · {known_as}", ago(linked_at, now)),
        );
        let question = format!("Unlink {provider} from {name}?");
        view! {
            <Row icon=Shape::Person title=provider detail=detail>
                <AskFirst action=UnlinkProviderOf::PATH target=target label="Unlink" look=Look::Danger question=question answer="Unlink it">
                    {if_own(is_own, "You will be signed out.")}
                    "The provider will no longer sign the account in, even if it is the only way in. "{AdminAction::SignOut.consequences()}
                </AskFirst>
            </Row>
        }
    };
    let unlock = locked.then(|| button(UnlockUser::PATH, id.clone(), "Unlock"));
    let unlocking = match account.deactivation {
        Some(Deactivation::Lockout) => {
            "Unlocking enables the account, and its API tokens work again."
        }
        _ => "After too many wrong passwords or codes",
    };
    let passwords = active.then(|| {
        (
            button(MakeResetLink::PATH, id.clone(), "Reset link"),
            button(SetTemporaryPassword::PATH, id, "Temporary password"),
        )
    });
    let set_password = takes_passwords.then(|| {
        let href = format!("/admin/users/{}/password", account.id);
        view! { <LinkButton href=href look=Look::Small>"Set password"</LinkButton> }
    });
    let password_rows = password_rows(account, status, now);
    let (providers, password) = (
        Vec::from_iter(identities.iter().cloned().map(provider)),
        if *has_password { "Set" } else { "None" },
    );
    view! {
        <List label="Ways in">
            {unlock.map(|button| view! { <Row icon=Shape::Alert title="Locked" detail=unlocking>{button}</Row> })}
            <Row icon=Shape::Key title="Password" detail=password><div class="actions">{passwords}{set_password}</div></Row>
            {password_rows}
            <Row icon=Shape::Shield title="Two-factor" detail=if is_on { factors } else { "Off".into() }>
                {is_on.then(|| view! {
                    <AskFirst action=ResetTwoFactor::PATH target=target label="Reset" look=Look::Danger question=reset answer="Reset it">
                        {if_own(is_own, "You may be signed out.")}
                        "Be sure that it is the owner who is asking. This removes every second factor, passkey and recovery code of the account. "
                        {AdminAction::ResetTwoFactor.consequences()}{stranding}
                    </AskFirst>
                })}
            </Row>
            {providers}
        </List>
    }.into_any()
}

fn password_rows(account: &Account, status: PasswordStatus, now: Timestamp) -> AnyView {
    let old = status.has_old.then(|| {
        let name = account.username.clone();
        let target = (account.id.to_string(), format!("the old password of {name}"));
        let question = format!("Retire the old password of {name}?");
        view! {
            <Row icon=Shape::Key title="Old password" detail="It still works. The audit log shows each use">
                <AskFirst action=RetireOldPassword::PATH target=target label="Retire" look=Look::Danger question=question answer="Retire it">
                    "Whatever still uses the old password of "<strong><bdi>{name}</bdi></strong>" will be refused. "{AdminAction::RetireOldPassword.consequences()}" Nobody is signed out."
                </AskFirst>
            </Row>
        }
    });
    let expiry = status.can_expire.then(|| {
        let href = format!("/admin/users/{}/password/expiry", account.id);
        view! {
            <Row icon=Shape::Clock title="Password expiry" detail=password_expiry::describe(&status, now)>
                <LinkButton href=href look=Look::Small>"Set expiry"</LinkButton>
            </Row>
        }
    });
    (old, expiry).into_any()
}

/// It asks first if that brings tokens back.
fn enable(AccountDetails { account, tokens, .. }: &AccountDetails, now: Timestamp) -> AnyView {
    let live = tokens.iter().filter(|token| token.expires_at.is_none_or(|end| now < end));
    let names = Vec::from_iter(
        live.map(|token| format!("“{}”", text::without_direction_overrides(&token.name))),
    );
    if names.is_empty() {
        return button(EnableUser::PATH, account.id.to_string(), "Enable").into_any();
    }
    let (target, question) = (target(account), format!("Enable {}?", account.username));
    view! {
        <AskFirst action=EnableUser::PATH target=target label="Enable" look=Look::Small question=question answer="Enable it">
            {format!("The account can sign in again, and these API tokens work again at once: {}. Revoke any that may be in other hands first.", names.join(", "))}
        </AskFirst>
    }.into_any()
}

fn status_actions(details: &AccountDetails, is_own: bool, now: Timestamp) -> AnyView {
    let (account, name) = (&details.account, &details.account.username);
    let [signed_out, disabled, deleted] = [(); 3].map(|()| target(account));
    let [sign_out, disable, delete] = [
        format!("Sign {name} out everywhere?"),
        format!("Disable {name}?"),
        format!("Delete {name}?"),
    ];
    let (state, detail, switch) = match account.active {
        true => ("Disable", "Refuses every way in, and keeps the account", view! {
            <AskFirst action=DisableUser::PATH target=disabled label="Disable" look=Look::Danger question=disable answer="Disable it">
                {if_own(is_own, "You will be shut out at once, and only another administrator can enable you.")}
                "The account is refused until it is enabled. "{AdminAction::Disable.consequences()}
                " Its API tokens are kept, and work again once it is enabled."
            </AskFirst>
        }.into_any()),
        false => ("Disabled", "Enabling it also makes its API tokens work again.", enable(details, now)),
    };
    view! {
        <List label="Shut it out">
            <Row icon=Shape::Laptop title="Sign out everywhere" detail="Ends its sessions, and its apps' offline access">
                <AskFirst action=SignOutUser::PATH target=signed_out label="Sign out" look=Look::Danger question=sign_out answer="Sign it out">
                    {if_own(is_own, "You will be signed out here too.")}
                    {AdminAction::SignOut.consequences()}" It can sign in again at once. Its API tokens go on working, and its trusted browsers stay trusted."
                </AskFirst>
            </Row>
            <Row icon=Shape::Clock title=state detail=detail>{switch}</Row>
            <Row icon=Shape::Alert title="Delete" detail="This cannot be undone">
                <AskFirst action=DeleteUser::PATH target=deleted label="Delete" look=Look::Danger question=delete answer="Delete it">
                    {if_own(is_own, "You will lose this console and all of your apps for good.")}
                    "This cannot be undone. "{AdminAction::Delete.consequences()}" Only its lines in the audit log remain. Its username stays taken."
                </AskFirst>
            </Row>
        </List>
    }.into_any()
}
