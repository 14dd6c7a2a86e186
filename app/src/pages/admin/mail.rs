//! `/admin/mail`: the mail that has yet to leave, and a test.

use auth::{
    Timestamp,
    base::clock::{ago, in_words},
    flows::mail_queue::QueuedMail,
    notify::mail::Route,
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, manage};
use crate::{
    components::{
        Button, Card, Empty, Field, Form, Items, Kind, LinkButton, Look, Notice, PageHeader, Row,
        Shape, rows,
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
        console.back("The test is on its way. If it fails, it stays in the queue with its error.")
    })
    .await
}
