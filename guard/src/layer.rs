//! What the layers share: each looks at a request, and passes it on or answers it.

use std::{
    pin::Pin,
    task::{Context, Poll},
};

use axum::{extract::Request, response::Response};
use tower::Service;

pub trait Check: Clone + Send + Sync + 'static {
    /// `Some` is the answer to a request that goes no further.
    fn refusal(&self, request: &mut Request) -> impl Future<Output = Option<Response>> + Send;
}

/// A service behind one of this crate's layers.
#[derive(Clone, Debug)]
pub struct Guarded<C, S> {
    pub(crate) check: C,
    pub(crate) inner: S,
}

impl<C: Check, S> Service<Request> for Guarded<C, S>
where
    S: Service<Request, Response = Response, Future: Send> + Clone + Send + 'static,
{
    type Response = Response;
    type Error = S::Error;
    type Future = Pin<Box<dyn Future<Output = Result<Response, S::Error>> + Send>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, mut request: Request) -> Self::Future {
        // The original is the one that was polled to readiness.
        let fresh = self.clone();
        let Self { check, mut inner } = std::mem::replace(self, fresh);
        Box::pin(async move {
            match check.refusal(&mut request).await {
                Some(refusal) => Ok(refusal),
                None => inner.call(request).await,
            }
        })
    }
}

macro_rules! layer {
    ($check:ty) => {
        impl<S> tower::Layer<S> for $check {
            type Service = crate::Guarded<Self, S>;

            fn layer(&self, inner: S) -> Self::Service {
                crate::Guarded { check: self.clone(), inner }
            }
        }
    };
}
pub(crate) use layer;
