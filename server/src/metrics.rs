//! Prometheus metrics, on a listener of their own so that they are never public by mistake.

use std::{sync::Arc, time::Duration};

use auth::{Auth, operations::metrics};
use axum::{
    Router,
    http::{StatusCode, header},
    routing::get,
};
use prometheus_client::{
    encoding::text::encode,
    metrics::{counter::Counter, family::Family, gauge::Gauge, histogram::Histogram},
    registry::Registry,
};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

const MEDIA_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
/// In seconds: from a hit in the cache to a long line for the password hash.
const BUCKETS: [f64; 11] = [0.00001, 0.0001, 0.001, 0.005, 0.025, 0.05, 0.1, 0.25, 1.0, 2.5, 5.0];
/// A scrape should not fail with the database, whose state is what it is for.
const PATIENCE: Duration = Duration::from_secs(2);

/// Every label has a small, fixed set of values.
type Labels = [(&'static str, &'static str); 1];

/// What is counted as requests are answered. The rest is read at each scrape.
#[derive(Clone)]
pub struct Metrics {
    verdicts: Family<Labels, Counter>,
    responses: Family<Labels, Counter>,
    durations: Family<Labels, Histogram>,
    pub connections: Gauge,
}

impl Default for Metrics {
    fn default() -> Self {
        Self {
            verdicts: Family::default(),
            responses: Family::default(),
            durations: Family::new_with_constructor(|| Histogram::new(BUCKETS)),
            connections: Gauge::default(),
        }
    }
}

/// The kind of endpoint that a path belongs to.
pub fn group_of(path: &str) -> &'static str {
    match path.split('/').nth(1).unwrap_or_default() {
        _ if crate::forward_auth::Endpoint::at(path).is_some() => "verify",
        "api" | "mbkauthe" => "api",
        "oauth" | ".well-known" => "oidc",
        "forms" => "forms",
        _ => "pages",
    }
}

impl Metrics {
    pub fn observe(&self, group: &'static str, status: StatusCode, took: Duration) {
        self.durations.get_or_create(&[("group", group)]).observe(took.as_secs_f64());
        let (counts, label) = match (group, status.as_u16()) {
            ("verify", 200) => (&self.verdicts, ("verdict", "allowed")),
            ("verify", 300..400 | 401) => (&self.verdicts, ("verdict", "sign_in")),
            ("verify", 400..500) => (&self.verdicts, ("verdict", "denied")),
            ("verify", _) => (&self.verdicts, ("verdict", "unavailable")),
            (_, ..300) => (&self.responses, ("status", "2xx")),
            (_, 300..400) => (&self.responses, ("status", "3xx")),
            (_, 400..500) => (&self.responses, ("status", "4xx")),
            _ => (&self.responses, ("status", "5xx")),
        };
        counts.get_or_create(&[label]).inc();
    }

    async fn scrape(&self, auth: &Auth) -> String {
        let (mut all, counted) = (Registry::with_prefix("portico"), auth.metrics());
        let depths = tokio::time::timeout(PATIENCE, auth.database().queue_depths()).await;
        let depths = depths.ok().and_then(Result::ok);
        let caches = |figure: fn(&metrics::CacheMetrics) -> u64| {
            counted.caches.iter().map(move |cache| (cache.name, figure(cache)))
        };
        all.register("verdicts", "Answers of the verify endpoints", self.verdicts.clone());
        all.register("responses", "Answers of everything else", self.responses.clone());
        all.register(
            "request_duration_seconds",
            "Time to answer a request",
            self.durations.clone(),
        );
        all.register("connections", "Open connections", self.connections.clone());
        all.register(
            "cache_hits",
            "Lookups answered from memory",
            counters("cache", caches(|cache| cache.hits)),
        );
        all.register(
            "cache_misses",
            "Lookups that were not",
            counters("cache", caches(|cache| cache.misses)),
        );
        all.register(
            "cache_entries",
            "What each cache holds",
            gauges("cache", caches(|cache| cache.entries as u64)),
        );
        all.register(
            "events",
            "Audit events recorded by this process",
            counters("kind", counted.events.clone()),
        );
        all.register("queries", "Statements sent to the database", counter(counted.queries));
        all.register("password_hashes", "Runs of Argon2", counter(counted.passwords_hashed));
        all.register(
            "password_queue",
            "Hashes that run or wait",
            gauge(counted.hashes_queued as u64),
        );
        all.register(
            "database_up",
            "Whether the database answered",
            gauge(depths.is_some().into()),
        );
        let jobs = depths.into_iter().flatten().map(|(kind, depth)| (kind, depth.unsigned_abs()));
        all.register("jobs", "Jobs that wait, on all nodes", gauges("kind", jobs));
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = encode(&mut text, &all);
        text
    }

    pub async fn serve(self, listener: TcpListener, auth: Auth, stop: CancellationToken) {
        let state = Arc::new((self, auth));
        let scrape = get(async move || {
            ([(header::CONTENT_TYPE, MEDIA_TYPE)], state.0.scrape(&state.1).await)
        });
        let served = axum::serve(listener, Router::new().route("/metrics", scrape));
        stop.run_until_cancelled(served.into_future()).await;
    }
}

fn counter(count: u64) -> Counter {
    let counter = Counter::default();
    counter.inc_by(count);
    counter
}

fn gauge(level: u64) -> Gauge {
    let gauge = Gauge::default();
    gauge.set(level as i64);
    gauge
}

fn counters(
    label: &'static str,
    counts: impl IntoIterator<Item = (&'static str, u64)>,
) -> Family<Labels, Counter> {
    let family = Family::<Labels, Counter>::default();
    for (value, count) in counts {
        family.get_or_create(&[(label, value)]).inc_by(count);
    }
    family
}

fn gauges(
    label: &'static str,
    levels: impl Iterator<Item = (&'static str, u64)>,
) -> Family<Labels, Gauge> {
    let family = Family::<Labels, Gauge>::default();
    for (value, level) in levels {
        family.get_or_create(&[(label, value)]).set(level as i64);
    }
    family
}
