//! Reads what every door needs from a request: who calls, and from where.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use axum::{
    extract::ConnectInfo,
    http::{HeaderName, header, request::Parts},
};
use tower_sessions::Session;
use usher_service::{Caller, Error, session};

use crate::{problem::Result, state::Server};

pub fn header_text(parts: &Parts, name: HeaderName) -> &str {
    parts.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

/// Empty if there is none.
pub fn bearer_token(parts: &Parts) -> &str {
    let token =
        header_text(parts, header::AUTHORIZATION).split_once(' ').filter(|it| it.0.eq_ignore_ascii_case("bearer"));
    token.unwrap_or_default().1.trim()
}

pub fn session_of(parts: &Parts) -> Result<&Session> {
    parts.extensions.get().ok_or_else(|| Error::internal("a route lacks the session layer").into())
}

impl Server {
    /// The peer, or behind trusted proxies the last address in `X-Forwarded-For` that is not one of them.
    /// Whatever stands before that was written by the client.
    fn address(&self, parts: &Parts) -> IpAddr {
        let peer =
            parts.extensions.get::<ConnectInfo<SocketAddr>>().map_or(Ipv4Addr::LOCALHOST.into(), |peer| peer.0.ip());
        let is_proxy = |address: IpAddr| self.trusted_proxies.iter().any(|net| net.contains(&address.to_canonical()));
        let lines = parts.headers.get_all("x-forwarded-for").iter().rev();
        let hops = lines.flat_map(|line| line.to_str().unwrap_or_default().rsplit(',')).map(str::trim);
        let mut hops = hops.map(|hop| hop.parse().or_else(|_| hop.parse().map(|with_port: SocketAddr| with_port.ip())));
        let mut address = peer;
        while is_proxy(address)
            && let Some(Ok(hop)) = hops.next()
        {
            address = hop;
        }
        address
    }

    /// By the cookie alone. The console never takes a token.
    pub async fn browser(&self, parts: &Parts) -> Result<Caller> {
        let caller = session::caller(session_of(parts)?).await?;
        Ok(caller.from(self.address(parts)).in_browser(header_text(parts, header::USER_AGENT)))
    }

    /// A token wins over a cookie, so that a dead token never falls back to a session.
    pub async fn caller(&self, parts: &Parts) -> Result<Caller> {
        if !parts.headers.contains_key(header::AUTHORIZATION) {
            return Box::pin(self.browser(parts)).await;
        }
        Ok(self.bearer(parts))
    }

    pub(crate) fn bearer(&self, parts: &Parts) -> Caller {
        Caller::with_token(bearer_token(parts)).from(self.address(parts))
    }
}
