use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::SeqCst},
};

use auth::notify::mail::Route;
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    net::TcpListener,
};
use tokio_util::sync::{CancellationToken, DropGuard};

use crate::{receiver::*, world::*};

/// The worker of a running server.
fn work(world: &World) -> DropGuard {
    let (stop, outbox) =
        (CancellationToken::new(), Route::Outbox(world.sandbox.folder().join("outbox")));
    tokio::spawn(world.auth.clone().work_queue(world.mailer(outbox), stop.clone()));
    stop.drop_guard()
}

async fn with_webhooks(first: &Receiver, second: &Receiver) -> World {
    let events = ["unlocked", "unknown_name"];
    World::with(|settings| {
        settings.webhooks = vec![first.webhook("first", &events), second.webhook("second", &events)]
    })
    .await
}

async fn cause_events(world: &World, count: usize) {
    let alice = world.account("alice").await.id;
    for _ in 0..count {
        world.auth.unlock_account(&admin(), alice).await.unwrap();
    }
}

/// Where nothing listens.
async fn closed_port() -> Receiver {
    let (mut receiver, listener) =
        (Receiver::answering("").await, TcpListener::bind("127.0.0.2:0").await.unwrap());
    receiver.url = format!("http://{}/", listener.local_addr().unwrap()).parse().unwrap();
    receiver
}

#[tokio::test]
async fn a_webhook_that_hangs_keeps_no_other_waiting() {
    let (hanging, healthy) = (Receiver::answering(HANG).await, Receiver::answering("").await);
    let world = with_webhooks(&hanging, &healthy).await;
    cause_events(&world, 30).await;
    let _worker = work(&world);
    cause_events(&world, 30).await;
    assert_eq!([healthy.wait_for(60).await, hanging.wait_for(1).await], [60, 1]);
}

#[tokio::test]
async fn an_app_that_hangs_keeps_no_other_from_its_logouts() {
    let (world, receivers) =
        (World::new().await, [Receiver::answering(HANG).await, Receiver::answering("").await]);
    let mut apps = Vec::new();
    for (name, receiver) in ["hanging", "healthy"].iter().zip(&receivers) {
        apps.push(
            world
                .add_client(name, |spec| {
                    spec.oidc.backchannel_logout_uri = receiver.address.parse().ok()
                })
                .await,
        );
    }
    for _ in 0..10 {
        let (device, me) = world.signed_in("alice").await;
        for app in &apps {
            app.tokens(&device, "openid").await;
        }
        device.sign_out(&me).await;
    }
    let _worker = work(&world);
    assert_eq!([receivers[1].wait_for(10).await, receivers[0].wait_for(1).await], [10, 1]);
    assert_eq!(
        world
            .sandbox
            .column("SELECT DISTINCT destination FROM jobs WHERE kind = 'logout' AND attempts = 0")
            .await,
        [apps[0].id.clone()]
    );
}

#[tokio::test]
async fn a_destination_that_cannot_be_reached_backs_off_alone_and_loses_nothing() {
    let (mended, healthy) = (Receiver::answering("").await, Receiver::answering("").await);
    let world = with_webhooks(&closed_port().await, &healthy).await;
    let tries = async || {
        while world.deliver_next("webhook").await {}
        world.sandbox.column("SELECT CAST(SUM(attempts) AS TEXT) FROM jobs").await.remove(0)
    };
    cause_events(&world, 5).await;
    assert_eq!((&*tries().await, healthy.calls().len()), ("1", 5));
    assert_eq!(world.auth.database().job_errors().await.unwrap().len(), 5);
    // The four that were spared wait for as long as they have waited already.
    world.pass(MINUTE);
    assert_eq!(tries().await, "2");
    world.pass(MINUTE - SECOND);
    assert_eq!(tries().await, "3");
    let spared = "SELECT CAST(run_at - created_at AS TEXT) FROM jobs WHERE attempts = 0";
    assert_eq!(world.sandbox.column(spared).await, ["120000"; 3]);
    cause_events(&world, 1).await;
    assert_eq!(tries().await, "4");

    world.pass(10 * MINUTE);
    let node = world.node(|settings| settings.webhooks[0].url = mended.url.clone()).await;
    while run_next_job(&node, &["webhook"], &world.mailer(Route::Outbox("unused".into()))).await {}
    assert_eq!((mended.calls().len(), world.sandbox.count("jobs").await), (6, 0));
}

#[tokio::test]
async fn the_full_queue_of_one_webhook_costs_another_nothing() {
    let (dead, healthy) = (Receiver::answering("").await, Receiver::answering("").await);
    let world = with_webhooks(&dead, &healthy).await;
    world.fill_queue("webhook", "first", 10_000).await;
    world.device().guess("nobody", 1).await;
    assert_eq!(
        world.sandbox.column("SELECT destination FROM jobs WHERE created_at > 0").await,
        ["second"]
    );
}

#[tokio::test]
async fn only_a_receiver_that_refuses_for_good_is_not_asked_again() {
    let (webhook, app) = (Receiver::answering("").await, Receiver::answering("").await);
    let world =
        World::with(|settings| settings.webhooks = vec![webhook.webhook("chat", &["signed_out"])])
            .await;
    let rp = world
        .add_client("wiki", |spec| spec.oidc.backchannel_logout_uri = app.address.parse().ok())
        .await;
    for (status, kept) in [
        (410, &[][..]),
        (400, &["logout", "webhook"]),
        (404, &["logout", "webhook"]),
        (503, &["logout", "webhook"]),
    ] {
        let (device, me) = world.signed_in("alice").await;
        rp.tokens(&device, "openid").await;
        device.sign_out(&me).await;
        for (receiver, kind) in [(&webhook, "webhook"), (&app, "logout")] {
            receiver.answer(status, "");
            while world.deliver_next(kind).await {}
            assert_eq!(receiver.calls().len(), 1);
        }
        assert_eq!(
            world.sandbox.column("SELECT kind FROM jobs WHERE kind <> 'mail' ORDER BY kind").await,
            kept,
            "{status}"
        );
        world.sandbox.execute("DELETE FROM jobs").await;
    }
    assert_eq!(world.count("job_abandoned").await, 2);
}

/// An SMTP server that gives this reply to every recipient, and counts them. With 554 it greets instead.
async fn smtp_replying(reply: &'static str) -> (Route, Arc<AtomicUsize>) {
    let (listener, asked) =
        (TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::<AtomicUsize>::default());
    let (url, counter) = (format!("smtp://{}", listener.local_addr().unwrap()), Arc::clone(&asked));
    tokio::spawn(async move {
        while let Ok((mut stream, _)) = listener.accept().await {
            let (read, mut write) = stream.split();
            let greeting = if reply.starts_with("554") { reply } else { "220 ready" };
            let (mut lines, mut answer) = (BufReader::new(read).lines(), greeting);
            while write.write_all(format!("{answer}\r\n").as_bytes()).await.is_ok()
                && let Ok(Some(line)) = lines.next_line().await
            {
                let is_recipient = line.starts_with("RCPT");
                counter.fetch_add(is_recipient.into(), SeqCst);
                answer = if is_recipient { reply } else { "250 ok" };
            }
        }
    });
    (Route::Smtp(url.parse().unwrap()), asked)
}

#[tokio::test]
async fn mail_that_the_server_rejects_is_given_up_at_once_and_other_failures_are_tried_again() {
    let world = World::new().await;
    // Two mails, each of them due twice.
    for (reply, tries, left) in [
        ("550 5.1.1 no such user", 2, 0),
        ("450 greylisted", 4, 2),
        ("530 sign in first", 4, 2),
        ("421 going down", 2, 2),
        ("554 no service here", 0, 2),
    ] {
        let (route, asked) = smtp_replying(reply).await;
        for to in ["a@example.org", "b@example.org"] {
            world.auth.send_test_mail(&admin(), &to.parse().unwrap()).await.unwrap();
        }
        for _ in 0..2 {
            while run_next_job(&world.auth, MAIL_JOBS, &world.mailer(route.clone())).await {}
            world.pass(MINUTE);
        }
        assert_eq!(
            (asked.load(SeqCst), world.sandbox.count("jobs").await),
            (tries, left),
            "{reply}"
        );
        world.sandbox.execute("DELETE FROM jobs").await;
    }
    let said_why = |event: &&Event| matches!(event, Event::JobAbandoned { error, .. } if error.starts_with("A test, to ") && error.contains("@example.org: ") && error.contains("no such user"));
    assert_eq!(
        (world.events().await.iter().filter(said_why).count(), world.count("job_abandoned").await),
        (2, 2)
    );
}

#[tokio::test]
async fn jobs_that_0_1_0_queued_are_sorted_by_their_receivers_too() {
    let (hanging, healthy) = (Receiver::answering(HANG).await, Receiver::answering("").await);
    let world = with_webhooks(&hanging, &healthy).await;
    cause_events(&world, 10).await;
    world.sandbox.execute("UPDATE jobs SET destination = NULL").await;
    let _worker = work(&world);
    assert_eq!([healthy.wait_for(10).await, hanging.wait_for(1).await], [10, 1]);
}

#[tokio::test]
async fn a_job_of_a_newer_node_is_left_alone_even_when_it_has_expired() {
    let world = World::new().await;
    world.fill_queue("provision", "wiki", 1).await;
    world.sandbox.execute("UPDATE jobs SET due_at = 0").await;
    world.auth.clean_up().await.unwrap();
    assert_eq!(world.auth.due_destinations().await.unwrap(), []);
    assert_eq!(
        world.sandbox.column("SELECT kind FROM jobs WHERE attempts = 0").await,
        ["provision"]
    );
}

#[tokio::test]
async fn a_change_from_an_older_or_a_newer_node_is_never_missed() {
    let world = World::new().await;
    world.add_app("wiki", |_| {}).await;
    let token = world.token("alice").await;
    let (disable, close) = (
        "UPDATE users SET deactivation = 'admin'",
        r#"UPDATE apps SET spec = replace(spec, '"everyone":true', '"everyone":false')"#,
    );
    for (change, topic_and_user) in [
        (disable, "NULL, id"),
        (close, "NULL, NULL"),
        (disable, "'roles', NULL"),
        (close, "'roles', id"),
    ] {
        let note = format!(
            "INSERT INTO changes (at, topic, user_id) SELECT 0, {topic_and_user} FROM users"
        );
        assert_eq!(world.ask_verify("GET wiki/a", &token).await, "alice");
        world.sandbox.execute(change).await;
        assert_eq!(world.ask_verify("GET wiki/a", &token).await, "alice", "it is cached");
        world.sandbox.execute(&note).await;
        world.auth.catch_up().await.unwrap();
        assert_ne!(world.ask_verify("GET wiki/a", &token).await, "alice", "{topic_and_user}");
        world.auth.enable_account(&admin(), world.account("alice").await.id).await.unwrap();
        world.change_app("wiki", |spec| spec.everyone = true).await;
        world.auth.catch_up().await.unwrap();
    }
}

#[tokio::test]
async fn a_node_of_0_1_0_can_follow_every_topic() {
    let world = World::new().await;
    world.add_app("wiki", |_| {}).await;
    world.auth.rotate_keys(&admin(), true).await.unwrap();
    // It reads a row without an account as a change to the apps and the keys.
    let topics = async |which: &str| {
        world
            .sandbox
            .column(&format!(
                "SELECT DISTINCT topic FROM changes WHERE user_id {which} ORDER BY topic"
            ))
            .await
    };
    assert_eq!(topics("IS NULL").await, ["apps", "signing_keys"]);
    assert_eq!(topics("IN (SELECT id FROM users)").await, ["account"]);
}

#[tokio::test]
async fn a_mail_that_the_server_cannot_carry_puts_off_no_other() {
    let (world, (route, asked)) = (World::new().await, smtp_replying("450 greylisted").await);
    // The server does not offer SMTPUTF8.
    for to in ["é@example.org", "a@example.org"] {
        world.auth.send_test_mail(&admin(), &to.parse().unwrap()).await.unwrap();
        world.pass(SECOND);
    }
    while run_next_job(&world.auth, MAIL_JOBS, &world.mailer(route.clone())).await {}
    assert_eq!(asked.load(SeqCst), 1);
}
