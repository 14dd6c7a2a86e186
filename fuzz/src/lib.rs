//! Each function takes any bytes, and panics if a parser does or if its result breaks a promise.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a panic is how a finding is reported")]

use std::{
    net::IpAddr,
    sync::{Arc, LazyLock},
};

use auth::{
    Admin, Auth, Error, Settings,
    base::{clock::SystemClock, keys::MasterSecret},
    directory::apps::{AppSpec, Readings},
    store::{Database, database::Location},
    transfer::import::{Options, Origin},
};
use axum::http::{HeaderMap, HeaderValue};
use portico::{
    forward_auth::forwarded::{Endpoint, Forwarded},
    http::client::client_address,
};
use settings::TrustedProxies;
use url::Url;

const PORTAL: &str = "https://login.test";
const APP: &str = "https://wiki.test";

struct Portal {
    auth: Auth,
    runtime: tokio::runtime::Runtime,
    folder: tempfile::TempDir,
}

static SHARED: LazyLock<Portal> = LazyLock::new(|| {
    let (runtime, folder) = (tokio::runtime::Runtime::new().unwrap(), tempfile::tempdir().unwrap());
    let auth = runtime.block_on(async {
        let database = Database::connect(&Location::Sqlite(folder.path().join("db"))).await?;
        let (secret, settings) = (MasterSecret::generate(), Settings::new(PORTAL.parse().unwrap()));
        let auth = Auth::open(database, &secret, settings, Arc::new(SystemClock)).await?;
        let wiki = AppSpec::new("wiki".parse()?, APP.parse()?);
        auth.add_app(&Admin::command_line(), wiki).await.and(Ok(auth))
    });
    Portal { auth: auth.unwrap(), runtime, folder }
});

/// One line of `bytes` for each name, as far as a header can hold it.
fn headers(names: &[&'static str], bytes: &[u8]) -> HeaderMap {
    let mut headers = HeaderMap::new();
    for (name, line) in names.iter().zip(bytes.split(|byte| *byte == b'\n')) {
        if let Ok(value) = HeaderValue::from_bytes(line) {
            headers.append(*name, value);
        }
    }
    headers
}

/// Wherever it leads, a browser ends up at the portal or at the app.
pub fn return_urls(bytes: &[u8]) {
    let url =
        SHARED.runtime.block_on(SHARED.auth.return_url(&String::from_utf8_lossy(bytes))).unwrap();
    HeaderValue::from_str(url.as_str()).unwrap();
    let origin =
        Url::parse(PORTAL).unwrap().join(url.as_str()).unwrap().origin().ascii_serialization();
    assert_eq!(origin, if url.app().is_some() { APP } else { PORTAL }, "{}", url.as_str());
}

/// A path that is not refused as ambiguous leads nowhere else once it is resolved.
pub fn paths(bytes: &[u8]) {
    let path = format!("/{}", String::from_utf8_lossy(bytes));
    let Ok(readings) = Readings::of(&path) else { return };
    for reading in [&*readings.strict, &readings.loose].into_iter().chain(readings.cut.as_deref()) {
        assert!(readings.may_have_host || !reading.starts_with("//"), "{reading}");
        assert!(reading.split('/').all(|segment| segment != "." && segment != ".."), "{reading}");
    }
}

/// The origin is the one that a browser would mean, and only a trusted peer can name another client.
pub fn forwarded_headers(bytes: &[u8]) {
    let names = [
        "x-original-url",
        "x-original-method",
        "x-forwarded-proto",
        "x-forwarded-host",
        "x-forwarded-uri",
        "x-forwarded-method",
        "x-forwarded-for",
        "authorization",
        "accept",
    ];
    let headers = headers(&names, bytes);
    for endpoint in [Endpoint::AuthRequest, Endpoint::ForwardAuth] {
        if let Ok(request) = Forwarded::read(endpoint, &headers) {
            let _ = (request.authorization(), request.is_navigation(), request.query("code"));
            if let Ok(url) = Url::parse(&request.url()) {
                assert_eq!(url.origin().ascii_serialization(), request.origin);
            }
        }
    }
    let (proxies, stranger) = (TrustedProxies::loopback(), IpAddr::from([192, 0, 2, 1]));
    client_address(&proxies, [127, 0, 0, 1].into(), &headers);
    assert_eq!(client_address(&proxies, stranger, &headers), stranger);
}

/// Whatever other cookies hold, ours is found beside them, and a made-up one opens nothing.
pub fn cookies(bytes: &[u8]) {
    let (cookie, mut headers) =
        (portal::Cookie { name: "portico", https: true }, headers(&["cookie"; 4], bytes));
    let values = cookie.values(&headers);
    assert!(
        values.iter().all(|value| !value.contains(';')
            && SHARED.auth.open_note::<String>("flash", value).is_none())
    );
    let others = headers.get("cookie").map_or(&[][..], HeaderValue::as_bytes);
    let line = HeaderValue::from_bytes(&[others, b"; __Host-portico=ours"].concat()).unwrap();
    headers.append("cookie", line);
    assert_eq!(cookie.values(&headers).last(), Some(&"ours"));
}

/// Any file is read or refused, and makes an admin only if it is an export or mbkauthe's.
pub fn importers(bytes: &[u8]) {
    let (Portal { auth, runtime, folder }, admin) = (&*SHARED, Admin::command_line());
    let (file, options) =
        (folder.path().join("source"), Options { dry_run: true, ..Options::default() });
    std::fs::write(&file, bytes).unwrap();
    let report = runtime.block_on(async {
        let source = auth.read_source(&admin, Origin::File(file), None, None, &options).await?;
        auth.import(&admin, source, &options, &|_, _, _| {}).await
    });
    match report {
        Ok(report) if ["portico", "mbkauthe"].contains(&&*report.format.to_string()) => {}
        Ok(report) => assert!(!report.notes.contains_key("They are administrators of the portal.")),
        Err(Error::BadImport(_)) => {}
        Err(other) => panic!("{other}"),
    }
}
