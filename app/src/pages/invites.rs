//! `/account/invites`: invite people, and revoke the invites that are still open.

use std::{collections::BTreeSet, time::Duration};

use auth::{
    Error, SignedIn, Timestamp,
    base::{
        clock::{DAY, ago, in_words},
        text,
    },
    directory::{account_types::PERSON, apps::App},
    flows::invites::{BadInvite, Invite, NewInvite},
};
use leptos::{prelude::*, server_fn::ServerFn};
use secrecy::{ExposeSecret, SecretString};

use super::register::optional_address;
use crate::{
    components::{
        AskFirst, Card, Checkbox, Empty, Field, Form, Group, Items, Kind, LinkButton, Look,
        PageHeader, Radios, Row, SecretToCopy, Shape, SubmitOrCancel, rows,
    },
    web::{Answer, Page, PageRequest, Redirect, Tone, submit},
};

const HERE: &str = "/account/invites";
const ROLE: &str = "tick-role-";
const APP: &str = "tick-app-";

pub async fn show(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    let invites = request.auth().invites(&me).await?;
    request
        .account_page(&me, "Invites", list(&request, &me, invites, HERE, RevokeInvite::PATH))
        .await
}

/// The content of the page at `here`.
pub fn list(
    request: &PageRequest,
    me: &SignedIn,
    invites: Vec<Invite>,
    here: &'static str,
    revoke: &'static str,
) -> impl FnOnce() -> AnyView + Send + use<> {
    let (link, now) =
        (request.shown_once(me).and_then(|mut links| links.pop()), request.auth().now());
    move || {
        let list = rows(invites, |invite| row(invite, revoke, now));
        view! {
            <PageHeader title="Invites" lead="Each lets one person make an account.">
                <LinkButton href=format!("{here}/new") look=Look::Small>"New invite"</LinkButton>
            </PageHeader>
            {link.map(|link| view! {
                <SecretToCopy title="Copy the invite link" id="invite-link" copy="Copy link" secret=link>"Whoever has it can make an account."</SecretToCopy>
            })}
            <Items label="Invites" rows=list>
                <Empty icon=Shape::Mail title="No open invites">"Choose “New invite” to let someone make an account."</Empty>
            </Items>
        }.into_any()
    }
}

fn row(invite: Invite, revoke: &'static str, now: Timestamp) -> impl IntoView {
    let roles: Vec<&str> = invite.roles.iter().map(|role| role.as_str()).collect();
    let apps = if invite.apps.is_empty() {
        String::new()
    } else {
        format!(" · Apps: {}", invite.apps.join(", "))
    };
    let by = invite.inviter.map(|name| format!("By {name} · ")).unwrap_or_default();
    let detail = format!(
        "{by}Roles: {}{apps} · Expires in {}",
        roles.join(", "),
        in_words(invite.expires_at.since(now))
    );
    let detail = match invite.suspended {
        true => format!("{detail} · It does not work while registration is closed."),
        false => detail,
    };
    let (question, follows) = match invite.email.as_deref().map(text::without_direction_overrides) {
        Some(address) => (
            format!("Revoke the invite to {address}?"),
            "Its link will stop working. If its mail has not left yet, it is not sent.",
        ),
        None => (
            format!("Revoke the invite link that was made {}?", ago(invite.created_at, now)),
            "Its link will stop working.",
        ),
    };
    let title = invite.email.unwrap_or("Invite link".into());
    view! {
        <Row icon=Shape::Mail title=title.clone() detail=detail>
            <AskFirst action=revoke target=(invite.id.to_string(), title) label="Revoke" look=Look::Danger question=question answer="Revoke it">
                {follows}
            </AskFirst>
        </Row>
    }
}

pub async fn show_new(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    request.auth().require_inviter(me.account())?;
    request.auth().require_reauthentication(&me).await?;
    request
        .account_page(&me, "New invite", form(&request, &me, HERE, MakeInvite::PATH).await?)
        .await
}

/// `list` is the page that it is reached from.
pub async fn form(
    request: &PageRequest,
    me: &SignedIn,
    list: &'static str,
    action: &'static str,
) -> Answer<impl FnOnce() -> AnyView + Send + use<>> {
    let (auth, is_admin, roles) =
        (request.auth(), me.account().is_admin(), me.account().roles.clone());
    let without_roles = match auth.may_give_usual_role(me.account()) {
        true => "With none chosen, it gets the role “user”.",
        false => "Choose at least one.",
    };
    let about_email = match (request.has_mail_server(), is_admin) {
        (true, _) => Some("We mail the invite there. Leave it empty to get a link to pass on."),
        (false, true) => Some(
            "This portal has no mail server, so you get a link to pass on. An address that you enter here becomes the account's, and counts as confirmed.",
        ),
        // Its link would let them confirm an address that is not theirs.
        (false, false) => None,
    };
    let (apps, settings) = (auth.apps_for(me).await?, auth.settings());
    let (usual_life, usual_kind) =
        (settings.invites.expires_after, settings.registration.kind.clone());
    let lives = BTreeSet::from([DAY, 7 * DAY, 30 * DAY, usual_life]);
    let lives: Vec<_> = lives.into_iter().map(|life| (life.as_secs(), in_words(life))).collect();
    let kinds =
        [PERSON].into_iter().chain(settings.account_types.others.keys().map(String::as_str));
    let kinds = kinds.filter(|kind| settings.account_types.policy(kind).can_register());
    let kinds: Vec<_> = kinds.map(|kind| (kind.to_owned(), kind.to_owned())).collect();
    Ok(move || {
        let role = |role: String| view! { <Checkbox name=format!("{ROLE}{role}") label=role /> };
        let app = |app: App| view! { <Checkbox name=format!("{APP}{}", app.name()) label=app.label().to_owned() /> };
        view! {
            <PageHeader title="New invite" lead="Choose what the new account will hold." />
            <Card>
                <Form action=action>
                    {match about_email {
                        Some(hint) => view! { <Field kind=Kind::OtherEmail label="Email" optional=true hint=hint focus=true /> }.into_any(),
                        None => view! { <p>"This portal has no mail server, so you get a link to pass on."</p> }.into_any(),
                    }}
                    <Group name="role" label="Roles" hint=without_roles>{roles.into_iter().map(role).collect_view()}</Group>
                    {is_admin.then(|| view! { <Field kind=Kind::Text name="roles" label="Other roles" optional=true hint="Separated by commas." /> })}
                    {(!apps.is_empty()).then(|| view! {
                        <Group name="apps" label="Apps" hint="Besides those that its roles open.">{apps.into_iter().map(app).collect_view()}</Group>
                    })}
                    {(is_admin && kinds.len() > 1).then(|| view! { <Radios name="kind" label="Kind of account" default=usual_kind choices=kinds /> })}
                    <Radios name="life" label="Expires after" default=usual_life.as_secs().to_string() choices=lives />
                    <SubmitOrCancel label="Invite" cancel=list />
                </Form>
            </Card>
        }.into_any()
    })
}

pub fn typed(request: &PageRequest) -> auth::Result<NewInvite> {
    let typed = request.param("roles").split(',').filter(|role| !role.trim().is_empty());
    Ok(NewInvite {
        email: optional_address(request.param("email"))?,
        roles: request
            .params_under(ROLE)
            .map(|(role, _)| role)
            .chain(typed)
            .map(str::parse)
            .collect::<Result<_, _>>()?,
        apps: request.params_under(APP).map(|(app, _)| app.into()).collect(),
        kind: Some(request.param("kind").to_owned()).filter(|kind| !kind.is_empty()),
        life: Some(Duration::from_secs(
            request.param("life").parse().map_err(|_| BadInvite::Life)?,
        )),
    })
}

/// To `list`, with the link if its maker may see that and no mail brings it.
pub fn made(
    request: &PageRequest,
    me: &SignedIn,
    list: &str,
    invite: &Invite,
    link: Option<SecretString>,
) -> Redirect {
    let next = Redirect::to(list);
    if invite.email.is_some() && request.has_mail_server() {
        return next.done("Your invite is on its way.");
    }
    let Some(link) = link else {
        return next.saying(Tone::Warning, "This portal has no mail server, so that invite will not arrive. Revoke it, and make one without an address to get a link to pass on.");
    };
    let next = next.showing_once(me.session_id(), vec![link.expose_secret().into()]);
    match invite.email {
        Some(_) => next.saying(
            Tone::Warning,
            "This portal has no mail server, so no mail was sent. Pass the link on yourself.",
        ),
        None => next.done("Your invite is ready."),
    }
}

#[server(prefix = "/forms", endpoint = "make-invite")]
async fn make_invite() -> Result<(), ServerFnError> {
    submit(|request| async move {
        let (auth, me) = (request.auth(), request.signed_in().await?);
        let new = typed(&request)?;
        // Only an admin is given the link of an invite to an address.
        let (invite, link) =
            if new.email.is_some() && me.account().is_admin() && !request.has_mail_server() {
                let (invite, link) = auth.invite_as_admin(&auth.admin(&me).await?, &new).await?;
                (invite, Some(link))
            } else {
                auth.invite(&me, &new).await?
            };
        Ok(made(&request, &me, HERE, &invite, link))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "revoke-invite")]
async fn revoke_invite(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        request.auth().revoke_invite(&me, target.parse().map_err(|_| Error::NoSuchInvite)?).await?;
        Ok(Redirect::to(HERE).done("That invite is revoked."))
    })
    .await
}
