//! Turns a handler into one type for the table of routes, and reads its schemas off its signature.
//!
//! A handler is an `async fn` that takes `&ApiRequest`, then `&Admin` if it is under `admin/`, and
//! then a `Body` or a `Query` if it has one.

use std::marker::PhantomData;

use auth::Admin;
use axum::response::Response;
use futures::{TryFutureExt, future::BoxFuture};

use super::{
    input::{Input, SchemaOf, Takes},
    reply::{Output, Reply},
    request::ApiRequest,
};

type Answering<'a> = BoxFuture<'a, Reply<Response>>;

#[derive(Clone, Copy)]
pub struct Signature {
    pub takes: Takes,
    pub media_type: &'static str,
    pub reply: SchemaOf,
}

/// `A` is the authority that the table hands over: an [`Admin`], or none.
pub trait Handler<A>: Sync {
    fn signature(&self) -> Signature;
    fn call<'a>(&self, request: &'a ApiRequest, authority: &'a A) -> Answering<'a>;
}

/// A function that takes the input `I`, which is `()` or `(impl Input,)`, and replies with `R`.
pub trait Function<'a, A, I, R>: Sync {
    fn start(&self, request: &'a ApiRequest, authority: &'a A) -> Answering<'a>;
}

impl<'a, F, Fut, R: Output + 'static> Function<'a, (), (), R> for F
where
    F: Fn(&'a ApiRequest) -> Fut + Sync,
    Fut: Future<Output = Reply<R>> + Send + 'a,
{
    fn start(&self, request: &'a ApiRequest, _: &'a ()) -> Answering<'a> {
        Box::pin(self(request).map_ok(R::respond))
    }
}

impl<'a, F, Fut, I: Input, R: Output + 'static> Function<'a, (), (I,), R> for F
where
    F: Fn(&'a ApiRequest, I) -> Fut + Sync,
    Fut: Future<Output = Reply<R>> + Send + 'a,
{
    fn start(&self, request: &'a ApiRequest, _: &'a ()) -> Answering<'a> {
        Box::pin(self(request, I::of(request)).map_ok(R::respond))
    }
}

impl<'a, F, Fut, R: Output + 'static> Function<'a, Admin, (), R> for F
where
    F: Fn(&'a ApiRequest, &'a Admin) -> Fut + Sync,
    Fut: Future<Output = Reply<R>> + Send + 'a,
{
    fn start(&self, request: &'a ApiRequest, admin: &'a Admin) -> Answering<'a> {
        Box::pin(self(request, admin).map_ok(R::respond))
    }
}

impl<'a, F, Fut, I: Input, R: Output + 'static> Function<'a, Admin, (I,), R> for F
where
    F: Fn(&'a ApiRequest, &'a Admin, I) -> Fut + Sync,
    Fut: Future<Output = Reply<R>> + Send + 'a,
{
    fn start(&self, request: &'a ApiRequest, admin: &'a Admin) -> Answering<'a> {
        Box::pin(self(request, admin, I::of(request)).map_ok(R::respond))
    }
}

pub trait Arguments {
    const TAKES: Takes;
}

impl Arguments for () {
    const TAKES: Takes = Takes::Nothing;
}

impl<I: Input> Arguments for (I,) {
    const TAKES: Takes = I::TAKES;
}

/// A function, with the types that were inferred from it.
pub struct Typed<F, A, I, R>(F, PhantomData<fn(A, I) -> R>);

pub const fn typed<A, I, R, F: for<'a> Function<'a, A, I, R>>(function: F) -> Typed<F, A, I, R> {
    Typed(function, PhantomData)
}

impl<A, I: Arguments, R: Output, F: for<'a> Function<'a, A, I, R>> Handler<A>
    for Typed<F, A, I, R>
{
    fn signature(&self) -> Signature {
        Signature { takes: I::TAKES, media_type: R::MEDIA_TYPE, reply: R::schema }
    }

    fn call<'a>(&self, request: &'a ApiRequest, authority: &'a A) -> Answering<'a> {
        self.0.start(request, authority)
    }
}
