//! Stands before the router, and takes an application's decisions past it. They carry a token and come from no browser,
//! so the layers for sessions and other sites have nothing to do for them, and would cost more than deciding does.

use std::{
    convert::Infallible,
    panic::AssertUnwindSafe,
    sync::Arc,
    task::{Context, Poll},
};

use axum::{
    Router,
    extract::Request,
    http::{Method, header},
    response::{IntoResponse, Response},
    routing::future::RouteFuture,
};
use futures_util::future::{BoxFuture, Either, FutureExt};
use tower_service::Service;
use usher_domain::OrgKey;
use usher_service::subjects::decisions;

use crate::{
    api::{Asking, Message},
    body::read_body,
    middleware::{finish_after, panicked},
    problem::Result,
    routing::input::Input,
    state::Server,
};

/// Answers as its router would.
#[derive(Clone)]
pub struct Front {
    server: Arc<Server>,
    router: Router,
}

impl Front {
    pub fn new(server: Server, router: Router) -> Self {
        Self { server: Arc::new(server), router }
    }
}

impl Service<Request> for Front {
    type Response = Response;
    type Error = Infallible;
    type Future = Either<BoxFuture<'static, std::result::Result<Response, Infallible>>, RouteFuture<Infallible>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<std::result::Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request) -> Self::Future {
        let Some((org, asking)) = plain_decision(&request) else { return Either::Right(self.router.call(request)) };
        let server = self.server.clone();
        Either::Left(Box::pin(async move {
            let answer = |request| {
                let outcome = AssertUnwindSafe(decide(&server, org, asking, request)).catch_unwind();
                outcome.map(|outcome| outcome.map_or_else(|_| panicked(), IntoResponse::into_response))
            };
            Ok(finish_after(&server, request, answer).await)
        }))
    }
}

/// Whatever is in any doubt is left to the router.
fn plain_decision(request: &Request) -> Option<(OrgKey, Asking)> {
    let (org, endpoint) = request.uri().path().strip_prefix("/orgs/")?.split_once('/')?;
    let asking = match endpoint {
        "access/v1/evaluation" => Asking::One,
        "access/v1/evaluations" => Asking::Batch,
        _ => return None,
    };
    let headers = request.headers();
    let is_from_browser = headers.keys().any(|name| name == header::ORIGIN || name.as_str() == "sec-fetch-site");
    let is_plain = request.method() == Method::POST && !org.is_empty() && !org.contains('%');
    (is_plain && headers.contains_key(header::AUTHORIZATION) && !is_from_browser).then(|| (org.into(), asking))
}

async fn decide(server: &Server, org: OrgKey, asking: Asking, request: Request) -> Result<Response> {
    let (parts, body) = request.into_parts();
    let caller = server.bearer(&parts);
    let message = Message::read(&parts, read_body(body, Message::MEGABYTES).await?);
    // Who may not call learns that first, as from any route.
    let decider = decisions::decider(&caller, &org).await?;
    asking.answer(&decider, &message?).await
}
