//! Accepts connections. It is not `axum::serve`, which has no timeouts for slow clients.

use std::{convert::Infallible, sync::Arc, time::Duration};

use hyper::{Request, body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    server::graceful::GracefulShutdown,
};
use tokio::net::TcpListener;
use tokio_io_timeout::TimeoutStream;
use tokio_util::sync::CancellationToken;

use super::Site;

/// For the request line and the headers together. More gets 431.
const MAX_HEAD: usize = 64 * 1024;
/// Accepting fails when file descriptors run out. Trying again at once would spin.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Serves until `stop`, and then until the requests in hand are answered.
pub async fn serve(
    listener: TcpListener,
    site: Arc<Site>,
    patience: Duration,
    stop: CancellationToken,
) {
    let connections = GracefulShutdown::new();
    let mut http = http1::Builder::new();
    // This timeout also closes a connection that idles between requests.
    http.timer(TokioTimer::new()).header_read_timeout(patience).max_buf_size(MAX_HEAD);

    while let Some(accepted) = stop.run_until_cancelled(listener.accept()).await {
        let (stream, peer) = match accepted {
            Ok(accepted) => accepted,
            Err(error) => {
                tracing::warn!("cannot accept a connection: {error}");
                tokio::time::sleep(ACCEPT_PAUSE).await;
                continue;
            }
        };
        // It fails only on a connection that is already gone.
        let _ = stream.set_nodelay(true);
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(patience));
        let site = Arc::clone(&site);
        let service = service_fn(move |request: Request<Incoming>| {
            let site = Arc::clone(&site);
            async move { Ok::<_, Infallible>(site.answer(request, peer.ip()).await) }
        });
        tokio::spawn(
            connections.watch(http.serve_connection(TokioIo::new(Box::pin(stream)), service)),
        );
    }
    drop(listener);
    connections.shutdown().await;
}
