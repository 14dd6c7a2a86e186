//! `/account/sessions`: where the account is signed in.

use auth::{
    Error, Timestamp,
    base::{clock::ago, request_info::Device},
    sessions::Session,
};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    components::{AskFirst, Button, Form, List, Look, PageHeader, Row, Shape},
    web::{Answer, Page, PageRequest, Redirect, submit},
};

pub async fn show(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    let mut sessions = request.auth().sessions(&me).await?;
    let (current, now) = (me.session_id(), request.auth().now());
    sessions.sort_by_key(|session| session.id != current);
    let trusted = request.auth().trusted_browsers(&me).await?;
    let has_trusted = trusted.iter().any(|browser| browser.id != me.browser_id());
    let username = me.account().username.clone();
    let body = move || {
        let has_others = sessions.len() > 1;
        view! {
            <PageHeader title="Sessions" lead="Where you are signed in. Sign out any that you do not recognise.">
                {has_others.then(|| view! {
                    <AskFirst
                        action=EndOtherSessions::PATH
                        label="Sign out everywhere else"
                        look=Look::Danger
                        question="Sign out everywhere else?"
                        answer="Sign them out"
                    >
                        "The account "<strong><bdi>{username}</bdi></strong>" will stay signed in on this browser only. API tokens and apps with offline access keep working. "
                        {has_trusted.then_some("Trusted browsers will still skip your second factor, until you revoke them on the Two-factor page.")}
                    </AskFirst>
                })}
            </PageHeader>
            <List label="Sessions">
                {sessions.into_iter().map(|session| row(session.id == current, session, now)).collect_view()}
            </List>
        }
    };
    request.account_page(&me, "Sessions", body).await
}

pub fn device_icon(device: &Device) -> Shape {
    if device.is_handheld() { Shape::Phone } else { Shape::Laptop }
}

pub fn describe(session: &Session, now: Timestamp) -> String {
    let (active, started) = (ago(session.last_seen_at, now), ago(session.created_at, now));
    let how = session.impersonator().map_or(session.evidence().to_string(), |admin| {
        format!("The administrator {}, acting as this account", admin.username)
    });
    format!("{} · Active {active} · Signed in {started} · {how}", session.address)
}

fn row(is_current: bool, session: Session, now: Timestamp) -> impl IntoView {
    let (address, detail) = (&session.address, describe(&session, now));
    let device = session.device.as_str().to_owned();
    let label = format!("Sign out {device} at {address}");
    view! {
        <Row icon=device_icon(&session.device) title=device detail=detail badge=is_current.then_some("This browser")>
            {(!is_current).then(|| view! {
                <Form action=EndSession::PATH target=Some(session.id.to_string())>
                    <Button look=Look::Small label=label>"Sign out"</Button>
                </Form>
            })}
        </Row>
    }
}

#[server(prefix = "/forms", endpoint = "end-session")]
async fn end_session(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        request.auth().end_session(&me, target.parse().map_err(|_| Error::NoSuchSession)?).await?;
        Ok(Redirect::to("/account/sessions").done("That session is signed out."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "end-other-sessions")]
async fn end_other_sessions() -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        request.auth().end_other_sessions(&me).await?;
        let trusted = request.auth().trusted_browsers(&me).await?;
        Ok(Redirect::to("/account/sessions").done(match trusted.iter().any(|browser| browser.id != me.browser_id()) {
            true => "You are signed out everywhere else. Your trusted browsers are still trusted: revoke them on the Two-factor page.",
            false => "You are signed out everywhere else.",
        }))
    })
    .await
}
