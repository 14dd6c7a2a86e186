//! `/admin/sessions`: who is signed in, and where.

use auth::{Error, SessionId, Timestamp, sessions::Session};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, manage};
use crate::{
    components::{
        AskFirst, Button, Empty, Field, Form, Items, Kind, Look, PageHeader, Query, Row, Shape,
        rows, thousands,
    },
    pages::sessions::{describe, device_icon},
    web::{Answer, Page, Redirect},
};

pub async fn show(console: Console) -> Answer<Page> {
    let search = console.param("search").to_owned();
    let found = console.auth().find_sessions(&console.admin, &search, console.paging()?).await?;
    let (pager, own, now) = (console.pager(&found), console.me.session_id(), console.auth().now());
    let body = move || {
        let list = rows(found.items, |(session, username)| row(session, username, own, now));
        view! {
            <PageHeader title="Sessions" lead="Who is signed in, the most recently active first.">
                <AskFirst action=SignOutEveryone::PATH label="Sign everyone out" look=Look::Danger question="Sign everyone out?" answer="Sign them all out">
                    "Every session ends, yours too. API tokens and apps' offline access go on working."
                </AskFirst>
            </PageHeader>
            <Query label="Sessions" button="Search"><Field kind=Kind::Text name="search" label="Name or address" value=search optional=true /></Query>
            <Items label="Sessions" rows=list>
                <Empty icon=Shape::Laptop title="No sessions found">"Search for less, or for nothing to see them all."</Empty>
            </Items>
            {pager()}
        }
    };
    console.page("Sessions", body).await
}

/// `own` is the session that is looking.
pub fn row(session: Session, username: String, own: SessionId, now: Timestamp) -> impl IntoView {
    let (id, device) = (session.id, session.device.as_str());
    let (label, detail) = (
        format!("Sign out {username} on {device} at {}", session.address),
        format!("{device} · {}", describe(&session, now)),
    );
    view! {
        <Row icon=device_icon(&session.device) title=username detail=detail href=format!("/admin/users/{}", session.user_id) badge=(id == own).then_some("This browser")>
            {(id != own).then(|| view! {
                <Form action=EndAnySession::PATH target=Some(id.to_string())><Button look=Look::Small label=label>"Sign out"</Button></Form>
            })}
        </Row>
    }
}

#[server(prefix = "/forms", endpoint = "admin-end-session")]
async fn end_any_session() -> Result<(), ServerFnError> {
    manage(|console| async move {
        console
            .auth()
            .end_any_session(
                &console.admin,
                console.param("target").parse().map_err(|_| Error::NoSuchSession)?,
            )
            .await?;
        console.back("That session is signed out.")
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-sign-out-everyone")]
async fn sign_out_everyone() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let ended = console.auth().sign_out_everyone(&console.admin).await?;
        Ok(Redirect::to("/login?rd=%2Fadmin")
            .done(format!("Everyone is signed out. Sessions ended: {}.", thousands(ended as u64))))
    })
    .await
}
