//! `/admin/users/{id}`: one account, and what can be done to it.

use auth::{
    Account, Timestamp,
    base::clock::ago,
    credentials::{identities::Identity, passwords::PasswordStatus},
    directory::{
        accounts::{Deactivation, emails::Email},
        methods::SignInMethod,
    },
    flows::accounts::AccountDetails,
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
    let body = move || {
        let (facts, sign_in_methods, status_actions) = (
            facts(&details, now),
            sign_in_methods(&details, password, takes_passwords, now),
            status_actions(&details),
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
    AccountDetails { account, fields, grants, opens, locked, .. }: &AccountDetails,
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
    let facts = [
        ("Status", vec![status.into()]),
        ("Email", account.emails.iter().map(address).collect()),
        ("Kind", vec![account.kind.clone()]),
        ("Roles", account.roles.clone()),
        ("Apps given", grants.clone()),
        ("May open", opens.clone()),
        ("Made", vec![ago(account.created_at, now)]),
        ("Last sign-in", vec![last_sign_in]),
    ];
    let custom = fields.iter().map(|(field, value)| (field.label.clone(), vec![value.clone()]));
    facts.into_iter().map(|(term, values)| (term.into(), values)).chain(custom).collect()
}

fn button(action: &'static str, id: String, label: &'static str) -> impl IntoView {
    view! { <Form action=action target=Some(id)><Button look=Look::Small>{label}</Button></Form> }
}

fn sign_in_methods(
    AccountDetails { account, has_password, two_factor, locked, identities, .. }: &AccountDetails,
    status: PasswordStatus,
    takes_passwords: bool,
    now: Timestamp,
) -> AnyView {
    let (id, active) = (account.id.to_string(), account.active);
    let target = (id.clone(), format!("two-factor of {}", account.username));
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
        view! {
            <Row icon=Shape::Person title=provider detail=detail>
                <AskFirst action=UnlinkProviderOf::PATH target=target label="Unlink" look=Look::Danger question="Unlink this provider?" answer="Unlink it">
                    "It will no longer sign this account in, and the account is signed out everywhere."
                </AskFirst>
            </Row>
        }
    };
    let unlock = locked.then(|| button(UnlockUser::PATH, id.clone(), "Unlock"));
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
            {unlock.map(|button| view! { <Row icon=Shape::Alert title="Locked" detail="After too many wrong passwords or codes">{button}</Row> })}
            <Row icon=Shape::Key title="Password" detail=password><div class="actions">{passwords}{set_password}</div></Row>
            {password_rows}
            <Row icon=Shape::Shield title="Two-factor" detail=if is_on { factors } else { "Off".into() }>
                {is_on.then(|| view! {
                    <AskFirst action=ResetTwoFactor::PATH target=target label="Reset" look=Look::Danger question="Reset two-factor?" answer="Reset it">
                        "This removes every second factor and passkey. Be sure that it is the owner who is asking."{stranding}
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
        view! {
            <Row icon=Shape::Key title="Old password" detail="It still works. The audit log shows each use">
                <AskFirst action=RetireOldPassword::PATH target=target label="Retire" look=Look::Danger question="Retire the old password?" answer="Retire it">
                    "Whatever still uses the old password of "<strong><bdi>{name}</bdi></strong>" will be refused, and half-finished sign-ins end. Nobody is signed out."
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

fn status_actions(AccountDetails { account, .. }: &AccountDetails) -> AnyView {
    let [signed_out, disabled, deleted] = [(); 3].map(|()| target(account));
    let switch = match account.active {
        true => view! {
            <AskFirst action=DisableUser::PATH target=disabled label="Disable" look=Look::Danger question="Disable this account?" answer="Disable it">
                "It is signed out everywhere, and refused until you enable it."
            </AskFirst>
        }.into_any(),
        false => button(EnableUser::PATH, disabled.0, "Enable").into_any(),
    };
    let state = if account.active { "Disable" } else { "Disabled" };
    view! {
        <List label="Shut it out">
            <Row icon=Shape::Laptop title="Sign out everywhere" detail="Ends its sessions, and its apps' offline access">
                <AskFirst action=SignOutUser::PATH target=signed_out label="Sign out" look=Look::Danger question="Sign this account out everywhere?" answer="Sign it out">
                    "It can sign in again at once. Its API tokens go on working."
                </AskFirst>
            </Row>
            <Row icon=Shape::Clock title=state detail="Refuses every way in, and keeps the account">{switch}</Row>
            <Row icon=Shape::Alert title="Delete" detail="This cannot be undone">
                <AskFirst action=DeleteUser::PATH target=deleted label="Delete" look=Look::Danger question="Delete this account?" answer="Delete it">
                    "Only its lines in the audit log remain. Its username stays taken."
                </AskFirst>
            </Row>
        </List>
    }.into_any()
}
