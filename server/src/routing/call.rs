//! One request to a route.

use std::ops::Deref;

use axum::{
    extract::{FromRequestParts, RawPathParams},
    http::{header, request::Parts},
};
use usher_domain::{Code, OrgKey};
use usher_service::{Caller, SignedIn, Usher, session};

use super::route::Route;
use crate::{
    problem::{Rejection, Result},
    request::{header_text, session_of},
    state::Server,
};

pub struct Call {
    usher: Usher,
    pub caller: Caller,
    params: RawPathParams,
    pub parts: Parts,
}

impl Deref for Call {
    type Target = Usher;

    fn deref(&self) -> &Usher {
        &self.usher
    }
}

impl Call {
    pub(super) async fn new(server: Server, mut parts: Parts) -> Result<Self> {
        let params = RawPathParams::from_request_parts(&mut parts, &()).await;
        let params =
            params.map_err(|_| Rejection::new(Code::BadRequest, "The path is not valid UTF-8. Percent-encode it."))?;
        let caller = server.caller(&parts).await?;
        Ok(Self { usher: server.usher, caller, params, parts })
    }

    pub(super) fn route<R: Route>(&self) -> R {
        R::read(&mut self.params.iter().map(|(_, value)| value))
    }

    /// For an `Access` that is about one.
    pub(super) fn org(&self) -> OrgKey {
        self.params.iter().find(|(name, _)| *name == "org").unwrap_or_default().1.into()
    }

    pub async fn start_session(&self, signed_in: &SignedIn) -> Result<()> {
        Ok(session::start(session_of(&self.parts)?, signed_in, header_text(&self.parts, header::USER_AGENT)).await?)
    }
}
