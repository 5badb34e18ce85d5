//! Puts the doors together, and runs them.

use std::{net::SocketAddr, ops::Deref, sync::Arc, time::Duration};

use anyhow::{Context, Result};
use axum::{
    Router,
    extract::State,
    response::{IntoResponse, Response},
    routing::get,
    serve::ListenerExt,
};
use ipnet::IpNet;
use tokio::net::TcpListener;
use tower_http::{catch_panic::CatchPanicLayer, csrf::CsrfLayer};
use tower_sessions::{Expiry, SessionManagerLayer, cookie::SameSite};
use usher_domain::Code;
use usher_service::{Error, Sessions, Usher, session};

use crate::{api, middleware, problem::Rejection, web};

/// How long requests in flight get to finish after a signal to stop.
const GRACE: Duration = Duration::from_secs(20);

#[derive(Clone)]
pub struct Server {
    pub usher: Usher,
    pub trusted_proxies: Arc<[IpNet]>,
}

impl Deref for Server {
    type Target = Usher;

    fn deref(&self) -> &Usher {
        &self.usher
    }
}

impl Server {
    pub(crate) fn is_https(&self) -> bool {
        self.public_url().starts_with("https://")
    }

    async fn keep_tidy(self) {
        loop {
            // A failure is logged, and the next round tries again.
            let _ = self.clean_up().await;
            tokio::time::sleep(Duration::from_secs(3600)).await;
        }
    }

    /// Serves until SIGINT or SIGTERM, and then lets the requests in flight finish.
    pub(crate) async fn run(self, listener: TcpListener) -> Result<()> {
        tokio::spawn(self.clone().keep_tidy());
        let app = router(self)?.into_make_service_with_connect_info::<SocketAddr>();
        let listener = listener.tap_io(|stream| stream.set_nodelay(true).unwrap_or_default());
        let deadline = async {
            stop_signal().await;
            tracing::info!("stopping");
            tokio::time::sleep(GRACE).await;
        };
        tokio::select! {
            served = axum::serve(listener, app).with_graceful_shutdown(stop_signal()) => Ok(served?),
            () = deadline => Ok(()),
        }
    }
}

pub fn router(server: Server) -> Result<Router> {
    let sessions = SessionManagerLayer::new(Sessions(server.usher.clone()))
        .with_name(if server.is_https() { "__Host-usher" } else { "usher" })
        .with_secure(server.is_https())
        // Strict would greet someone who follows an invite link from a chat as signed out.
        .with_same_site(SameSite::Lax)
        .with_expiry(Expiry::OnInactivity(session::LIFETIME.try_into()?));
    let cross_site = |_| {
        Rejection::new(
            Code::CrossSite,
            "This request came from another site, so it was refused. Send it from Usher's own pages.",
        )
        .into_response()
    };
    let csrf = CsrfLayer::new().add_trusted_origin(server.public_url()).context("the public URL is not an origin")?;
    let panicked = |_| -> Response { Rejection::from(Error::internal("a request panicked")).into_response() };
    Ok(Router::new()
        .route("/healthz", get("ok\n"))
        .route("/readyz", get(ready))
        .merge(api::routes())
        .merge(web::routes())
        // Outermost first. As one layer, because axum boxes each one and clones the boxes for every request.
        .layer((
            axum::middleware::from_fn_with_state(server.clone(), middleware::finish),
            CatchPanicLayer::custom(panicked),
            csrf.with_rejection_response(cross_site),
            sessions,
        ))
        .with_state(server))
}

async fn ready(State(server): State<Server>) -> crate::problem::Result<&'static str> {
    server.ping().await?;
    Ok("ready\n")
}

async fn stop_signal() {
    #[cfg(unix)]
    if let Ok(mut terminate) = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate()) {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = tokio::signal::ctrl_c() => {}
        }
        return;
    }
    let _ = tokio::signal::ctrl_c().await;
}
