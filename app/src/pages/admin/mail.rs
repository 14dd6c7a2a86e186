//! `/admin/mail`: the mail that has yet to leave, and a test.

use auth::{
    Event, Timestamp,
    base::clock::{DAY, ago, in_words},
    flows::{audit::AuditFilter, mail_queue::QueuedMail},
    notify::mail::Route,
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, manage};
use crate::{
    components::{
        Button, Card, Empty, Field, Form, Items, Kind, LinkButton, List, Look, Notice, PageHeader,
        Row, Shape, rows,
    },
    web::{Answer, Page, Tone},
};

pub async fn show(console: Console) -> Answer<Page> {
    let queue = console.auth().mail_queue(&console.admin, console.paging()?).await?;
    let (pager, now, own) = (
        console.pager(&queue),
        console.auth().now(),
        console.me.account().email().unwrap_or_default().to_owned(),
    );
    let (lead, outbox) = match console.portal().settings.mail_route() {
        Route::Smtp(server) => (format!("It leaves through {server}."), None),
        Route::Outbox(folder) => {
            ("No mail server is set.".into(), Some(folder.display().to_string()))
        }
    };
    let given_up = given_up_lately(&console).await?;
    let body = move || {
        let list = rows(queue.items, |mail| row(mail, now));
        view! {
            <PageHeader title="Mail" lead=lead><LinkButton href="/admin/mail" look=Look::Small>"Refresh"</LinkButton></PageHeader>
            {outbox.map(|folder| view! {
                <Notice tone=Tone::Warning>"Mail reaches nobody: each is written to a file in "<code>{folder}</code>". Set "<code>"mail.smtp_url"</code>" to send it."</Notice>
            })}
            <Items label="Queue" rows=list>
                <Empty icon=Shape::Check title="The queue is empty">"A mail is listed here until it has been handed over."</Empty>
            </Items>
            {pager()}
            {(!given_up.is_empty()).then(|| view! { <h2>"Given up"</h2> <List label="Given up">{rows(given_up, |(at, error)| view! {
                <Row icon=Shape::Alert title=format!("Given up {}", ago(at, now)) detail=error />
            })}</List> })}
            <Card title="Send a test">
                <Form action=SendTestMail::PATH>
                    <Field kind=Kind::Email label="To" value=own />
                    <Button look=Look::Primary>"Send a test"</Button>
                </Form>
            </Card>
        }
    };
    console.page("Mail", body).await
}

/// When, and why. They have left the queue, so the audit log is all that knows of them.
async fn given_up_lately(console: &Console) -> Answer<Vec<(Timestamp, String)>> {
    let (auth, kinds) = (console.auth(), vec!["job_abandoned".into()]);
    let filter = AuditFilter { kinds, since: Some(auth.now() - DAY), ..AuditFilter::default() };
    let mail =
        auth.audit_log(&console.admin, &filter, 100).await?.into_iter().filter_map(|entry| {
            match entry.event {
                Event::JobAbandoned { job, error } if job == "mail" => Some((entry.at, error)),
                _ => None,
            }
        });
    Ok(mail.take(5).collect())
}

fn row(mail: QueuedMail, now: Timestamp) -> impl IntoView {
    let state = match &mail.last_error {
        Some(error) => format!(
            "Tries: {} · Next in {} · Given up in {} · {error}",
            mail.attempts,
            in_words(mail.next_try_at.since(now)),
            in_words(mail.expires_at.since(now))
        ),
        None => "Being sent".into(),
    };
    let icon = if mail.last_error.is_some() { Shape::Alert } else { Shape::Mail };
    view! { <Row icon=icon title=format!("{}, to {}", mail.subject, mail.to) detail=format!("Queued {} · {state}", ago(mail.created_at, now)) /> }
}

#[server(prefix = "/forms", endpoint = "admin-send-test-mail")]
async fn send_test_mail() -> Result<(), ServerFnError> {
    manage(|console| async move {
        console.auth().send_test_mail(&console.admin, &console.param("email").parse()?).await?;
        console.back("The test is on its way. If it fails, this page shows why.")
    })
    .await
}
