//! One request to a route.

use std::ops::Deref;

use axum::{
    extract::{FromRequestParts, RawPathParams},
    http::request::Parts,
};
use usher_domain::{Code, OrgKey};
use usher_service::RequestContext;

use super::{previews::Previews, route::Route};
use crate::{
    problem::{Rejection, Result},
    state::Server,
};

pub struct Call {
    cx: RequestContext,
    params: RawPathParams,
    pub parts: Parts,
}

impl Deref for Call {
    type Target = RequestContext;

    fn deref(&self) -> &RequestContext {
        &self.cx
    }
}

impl Call {
    pub(super) async fn new(server: Server, mut parts: Parts, previews: Previews) -> Result<Self> {
        let params = RawPathParams::from_request_parts(&mut parts, &()).await;
        let params =
            params.map_err(|_| Rejection::new(Code::BadRequest, "The path is not valid UTF-8. Percent-encode it."))?;
        let cx = server.caller(&parts).await?;
        let cx = previews.read(&mut parts, cx)?;
        Ok(Self { cx, params, parts })
    }

    pub(super) fn route<R: Route>(&self) -> R {
        R::read(&mut self.params.iter().map(|(_, value)| value))
    }

    /// For an `Access` that is about one.
    pub(super) fn org(&self) -> OrgKey {
        self.params.iter().find(|(name, _)| *name == "org").unwrap_or_default().1.into()
    }
}
