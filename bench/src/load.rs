//! Sends requests over connections that stay open, and checks every reply.

use std::{
    cell::Cell,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

pub const CONNECTIONS: usize = 64;
/// So that a server which hangs ends the run.
const PATIENCE: Duration = Duration::from_secs(300);

/// A request, with the status and a piece of text that only the right reply has.
#[derive(Clone)]
pub struct Call {
    pub request: String,
    pub status: u16,
    pub expect: String,
}

impl Call {
    /// Each of `headers` ends in a line break.
    pub fn get(path: &str, headers: &str, expect: impl Into<String>) -> Self {
        let host = if headers.starts_with("Host:") { "" } else { "Host: localhost\r\n" };
        Self {
            request: format!("GET {path} HTTP/1.1\r\n{host}{headers}\r\n"),
            status: 200,
            expect: expect.into(),
        }
    }

    pub fn post(path: &str, headers: &str, body: &str, expect: impl Into<String>) -> Self {
        let request = format!(
            "POST {path} HTTP/1.1\r\nHost: localhost\r\n{headers}Content-Length: {}\r\n\r\n{body}",
            body.len()
        );
        Self { request, status: 200, expect: expect.into() }
    }

    pub fn answered(self, status: u16) -> Self {
        Self { status, ..self }
    }
}

pub trait Script {
    /// `number` counts the calls of all lanes.
    fn call(&self, lane: usize, number: usize) -> std::borrow::Cow<'_, Call>;

    /// Is shown each right reply.
    fn learn(&self, _lane: usize, _reply: &str) {}
}

/// In turn, going on where the last load stopped.
pub struct Cycle(Vec<Call>, Cell<usize>);

impl FromIterator<Call> for Cycle {
    fn from_iter<I: IntoIterator<Item = Call>>(calls: I) -> Self {
        Self(calls.into_iter().collect(), Cell::new(0))
    }
}

impl Cycle {
    pub fn once_round(&self) -> Until<'static> {
        Until::Count(self.0.len())
    }
}

impl Script for Cycle {
    #[expect(clippy::indexing_slicing, reason = "the remainder is below the length")]
    fn call(&self, _: usize, _: usize) -> std::borrow::Cow<'_, Call> {
        std::borrow::Cow::Borrowed(&self.0[self.1.replace(self.1.get() + 1) % self.0.len()])
    }
}

impl<F: Fn(usize) -> Call> Script for F {
    fn call(&self, _: usize, number: usize) -> std::borrow::Cow<'_, Call> {
        std::borrow::Cow::Owned(self(number))
    }
}

#[derive(Clone, Copy)]
pub enum Until<'a> {
    Time(Duration),
    Count(usize),
    Told(&'a Cell<bool>),
}

#[derive(Clone, Copy, Default)]
pub struct Run {
    /// Right replies in a second.
    pub rate: f64,
    pub p99_ms: f64,
    pub worst_ms: f64,
    pub wrong: usize,
}

pub struct Connection {
    address: String,
    stream: Option<TcpStream>,
    reply: Vec<u8>,
}

/// The status, and whether the connection closes, once `reply` is whole.
fn ending(reply: &[u8]) -> Result<Option<(u16, bool)>> {
    let mut headers = [httparse::EMPTY_HEADER; 32];
    let mut head = httparse::Response::new(&mut headers);
    let httparse::Status::Complete(length) = head.parse(reply)? else { return Ok(None) };
    let header = |name: &str| {
        let found = head.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name));
        found.and_then(|header| str::from_utf8(header.value).ok())
    };
    let is_whole = match header("content-length") {
        Some(body) => reply.len() >= length + body.parse::<usize>()?,
        None => reply.ends_with(b"\r\n0\r\n\r\n"),
    };
    Ok(is_whole.then(|| (head.code.unwrap_or(0), header("connection") == Some("close"))))
}

impl Connection {
    pub fn to(address: &str) -> Self {
        Self { address: address.into(), stream: None, reply: Vec::with_capacity(8192) }
    }

    /// The status, and the whole reply with its headers.
    pub async fn send(&mut self, call: &Call) -> Result<(u16, &[u8])> {
        let mut stream = match self.stream.take() {
            Some(stream) => stream,
            None => TcpStream::connect(&self.address).await?,
        };
        stream.write_all(call.request.as_bytes()).await?;
        self.reply.clear();
        loop {
            ensure!(stream.read_buf(&mut self.reply).await? > 0, "the server hung up");
            if let Some((status, closes)) = ending(&self.reply)? {
                self.stream = (!closes).then_some(stream);
                return Ok((status, &self.reply));
            }
        }
    }

    /// The reply must be the right one.
    pub async fn expect(&mut self, call: &Call) -> Result<String> {
        let (status, reply) = self.send(call).await?;
        let reply = String::from_utf8_lossy(reply).into_owned();
        ensure!(
            status == call.status && reply.contains(&call.expect),
            "{} got {reply}",
            call.request
        );
        Ok(reply)
    }
}

pub async fn run(
    address: &str,
    script: &dyn Script,
    lanes: usize,
    until: Until<'_>,
) -> Result<Run> {
    let (start, sent, wrong) = (Instant::now(), Cell::new(0), Cell::new(0));
    let lane = async |lane: usize| {
        let (mut connection, mut times) = (Connection::to(address), Vec::new());
        loop {
            let now = Instant::now();
            let is_over = match until {
                Until::Time(length) => now >= start + length,
                Until::Count(count) => sent.get() >= count,
                Until::Told(told) => told.get(),
            };
            if is_over {
                return anyhow::Ok(times);
            }
            let call = script.call(lane, sent.replace(sent.get() + 1));
            let (status, reply) = connection.send(&call).await?;
            match str::from_utf8(reply)
                .ok()
                .filter(|reply| status == call.status && reply.contains(&call.expect))
            {
                Some(reply) => {
                    script.learn(lane, reply);
                    times.push(now.elapsed());
                }
                None => wrong.set(wrong.get() + 1),
            }
        }
    };
    let all = tokio::time::timeout(PATIENCE, futures::future::try_join_all((0..lanes).map(lane)));
    let lanes = all.await.context("the load did not end")??;
    let (seconds, mut times) = (start.elapsed().as_secs_f64(), lanes.concat());
    times.sort_unstable();
    let millis =
        |time: Option<&Duration>| time.map_or(f64::NAN, |time| time.as_secs_f64() * 1000.0);
    Ok(Run {
        rate: times.len() as f64 / seconds,
        p99_ms: millis(times.get(times.len() * 99 / 100)),
        worst_ms: millis(times.last()),
        wrong: wrong.get(),
    })
}
