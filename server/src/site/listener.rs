//! Accepts connections. It is not `axum::serve`, which has no timeouts for slow clients.

use std::{
    convert::Infallible,
    net::SocketAddr,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use axum::http::{HeaderValue, header};
use hyper::{
    Request,
    body::{Body, Incoming},
    server::conn::http1,
    service::service_fn,
};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    server::graceful::GracefulShutdown,
};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio_io_timeout::TimeoutStream;
use tokio_util::sync::CancellationToken;

use super::{
    connections::{Activity, Connections, State},
    router::Site,
};

/// For the request line and the headers together. More gets 431.
const MAX_HEAD: usize = 64 * 1024;
/// Accepting fails when file descriptors run out. Trying again at once would spin.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
/// With the usual 128, a crowd that arrives at once waits seconds for its packets to be sent again.
const BACKLOG: u32 = 4096;
/// A proxy does not try a POST on another node once it has sent it. So a request that is on its
/// way to an open connection when we stop gets this long to arrive.
const LAST_CALL: Duration = Duration::from_millis(250);

pub fn bind(address: SocketAddr) -> std::io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

struct Server {
    site: Arc<Site>,
    http: http1::Builder,
    patience: Duration,
    graceful: GracefulShutdown,
    connections: Arc<Connections>,
    accepted: u64,
    stopping: Arc<AtomicBool>,
}

impl Server {
    fn take(&mut self, stream: TcpStream, peer: SocketAddr) {
        // It fails only on a connection that is already gone.
        let _ = stream.set_nodelay(true);
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(self.patience));
        let state = Arc::<State>::default();
        let shared =
            Arc::new((Arc::clone(&self.site), Arc::clone(&state), Arc::clone(&self.stopping)));
        let service = service_fn(move |mut request: Request<Incoming>| {
            let shared = Arc::clone(&shared);
            async move {
                let (site, state, stopping) = &*shared;
                if request.body().is_end_stream() {
                    state.set(Activity::Busy);
                } else {
                    // Whoever has read the body marks it as busy.
                    state.set(Activity::Silent);
                    request.extensions_mut().insert(Arc::clone(state));
                }
                let mut response = site.answer(request, peer.ip()).await;
                state.set(Activity::Resting);
                if stopping.load(Relaxed) {
                    response
                        .headers_mut()
                        .insert(header::CONNECTION, HeaderValue::from_static("close"));
                }
                Ok::<_, Infallible>(response)
            }
        });
        let connection = self.http.serve_connection(TokioIo::new(Box::pin(stream)), service);
        self.accepted += 1;
        self.connections.admit(self.accepted, state, self.graceful.watch(connection));
    }

    /// Closing the listener would reset those that wait in its backlog.
    fn take_the_last(&mut self, listener: TcpListener) -> std::io::Result<()> {
        let listener = listener.into_std()?;
        let waiting =
            Vec::from_iter(std::iter::from_fn(|| listener.accept().ok()).take(BACKLOG as usize));
        drop(listener);
        for (stream, peer) in waiting {
            stream.set_nonblocking(true)?;
            self.take(TcpStream::from_std(stream)?, peer);
        }
        Ok(())
    }
}

/// Serves until `stop`, and then until the requests in hand are answered.
pub async fn serve(
    listener: TcpListener,
    site: Arc<Site>,
    patience: Duration,
    max_connections: usize,
    stop: CancellationToken,
) {
    let mut http = http1::Builder::new();
    // This timeout also closes a connection that idles between requests.
    http.timer(TokioTimer::new()).header_read_timeout(patience).max_buf_size(MAX_HEAD);
    let count =
        site.metrics.as_ref().map(|metrics| metrics.connections.clone()).unwrap_or_default();
    let (connections, graceful) =
        (Connections::new(max_connections, count), GracefulShutdown::new());
    let mut server = Server {
        site,
        http,
        patience,
        graceful,
        connections,
        accepted: 0,
        stopping: Arc::default(),
    };

    while let Some(accepted) = stop.run_until_cancelled(listener.accept()).await {
        match accepted {
            Ok((stream, peer)) => server.take(stream, peer),
            Err(error) => {
                tracing::warn!("cannot accept a connection: {error}");
                tokio::time::sleep(ACCEPT_PAUSE).await;
            }
        }
    }
    server.stopping.store(true, Relaxed);
    if let Err(error) = server.take_the_last(listener) {
        tracing::warn!("cannot accept the last connections: {error}");
    }
    tokio::time::sleep(LAST_CALL).await;
    server.graceful.shutdown().await;
}
