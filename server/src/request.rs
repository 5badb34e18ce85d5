//! Reads what every door needs from a request: who calls, and from where.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use axum::{
    extract::ConnectInfo,
    http::{HeaderName, header, request::Parts},
};
use tower_sessions::{Session, cookie::Cookie, session::Id};
use usher_service::{Browser, Error, RequestContext, subjects::accounts::session};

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

fn browser_of(parts: &Parts) -> Result<Browser> {
    let session =
        parts.extensions.get::<Session>().ok_or_else(|| Error::internal("a route lacks the session layer"))?;
    Ok(Browser {
        session: session.clone(),
        user_agent: header_text(parts, header::USER_AGENT).to_owned(),
        host: header_text(parts, header::HOST).to_owned(),
    })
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

    pub(crate) fn sso_cookie_name(&self) -> &'static str {
        if self.is_https() { "__Host-usher_sso" } else { "usher_sso" }
    }

    /// The secret that ties a single sign-on to the browser that began it.
    pub(crate) fn sso_secret(&self, parts: &Parts) -> Option<Id> {
        let mut cookies = Cookie::split_parse(header_text(parts, header::COOKIE)).flatten();
        cookies.find(|it| it.name() == self.sso_cookie_name())?.value().parse().ok()
    }

    /// By the cookie alone. The console never takes a token.
    pub async fn browser(&self, parts: &Parts) -> Result<RequestContext> {
        let cx = session::context(&self.usher, browser_of(parts)?).await?.from(self.address(parts));
        Ok(match self.sso_secret(parts) {
            Some(secret) => cx.with_sso_secret(&secret.to_string()),
            None => cx,
        })
    }

    /// A token wins over a cookie, so that a dead token never falls back to a session. A public route can still sign
    /// the browser in.
    pub async fn caller(&self, parts: &Parts) -> Result<RequestContext> {
        if !parts.headers.contains_key(header::AUTHORIZATION) {
            return Box::pin(self.browser(parts)).await;
        }
        Ok(self.bearer(parts).in_browser(browser_of(parts)?))
    }

    pub(crate) fn bearer(&self, parts: &Parts) -> RequestContext {
        RequestContext::with_token(&self.usher, bearer_token(parts)).from(self.address(parts))
    }
}
