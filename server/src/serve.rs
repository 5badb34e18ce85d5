//! Puts the doors together, and runs them.

use std::{io::Write, net::SocketAddr, time::Duration};

use anyhow::{Context, Result};
use axum::{Router, ServiceExt, extract::State, response::IntoResponse, routing::get, serve::ListenerExt};
use tokio::net::TcpListener;
use tower_http::{catch_panic::CatchPanicLayer, csrf::CsrfLayer};
use tower_sessions::{Expiry, SessionManagerLayer, cookie::SameSite};
use usher_domain::Code;
use usher_service::subjects::{
    accounts::session::{self, Sessions},
    worker,
};

use crate::{api, front::Front, middleware, oauth, problem::Rejection, scim, state::Server, web};

/// How long requests in flight get to finish after a signal to stop.
const GRACE: Duration = Duration::from_secs(20);
/// How long after that the running job gets to end, or to go back to the queue.
const JOB_GRACE: Duration = Duration::from_secs(6);

impl Server {
    /// Says that it listens, and serves until SIGINT or SIGTERM. Then the requests in flight and the running job
    /// finish, and the database is closed.
    pub(crate) async fn run(self, listener: TcpListener) -> Result<()> {
        // Before anyone is told, so that no signal finds the default handler.
        let stop = stop_signal()?;
        let deadline = stop_signal()?;
        let stop_jobs = stop_signal()?;
        let app = Front::new(self.clone(), router(self.clone())?).into_make_service_with_connect_info::<SocketAddr>();
        announce(format_args!("listening on http://{}", listener.local_addr()?));
        let usher = self.usher.clone();
        let mut jobs = tokio::spawn(async move { worker::run_jobs(&usher, stop_jobs).await });
        let listener = listener.tap_io(|stream| stream.set_nodelay(true).unwrap_or_default());
        let deadline = async {
            deadline.await;
            tracing::info!("stopping");
            tokio::time::sleep(GRACE).await;
        };
        let served = tokio::select! {
            served = axum::serve(listener, app).with_graceful_shutdown(stop) => served,
            () = deadline => Ok(()),
        };
        // If the database is silent, the job's lease runs out instead.
        let _ = tokio::time::timeout(JOB_GRACE, &mut jobs).await;
        jobs.abort();
        self.close().await.context("the database was not closed cleanly")?;
        Ok(served?)
    }
}

/// A line on standard output. Unlike `println!`, it does not mind if nobody reads that.
pub fn announce(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stdout(), "{line}");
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
    let always = (
        axum::middleware::from_fn_with_state(server.clone(), middleware::finish),
        CatchPanicLayer::custom(|_| middleware::panicked()),
    );
    Ok(Router::new()
        .route("/healthz", get("ok\n"))
        .route("/readyz", get(ready))
        .merge(api::routes())
        .merge(web::routes())
        // Outermost first. As one layer, because axum boxes each one and clones the boxes for every request.
        .layer((always.clone(), csrf.with_rejection_response(cross_site), sessions))
        .merge(oauth::routes().merge(scim::routes()).route_layer(always))
        .with_state(server))
}

async fn ready(State(server): State<Server>) -> crate::problem::Result<&'static str> {
    server.ping().await?;
    Ok("ready\n")
}

#[cfg(unix)]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    Ok(async { tokio::signal::ctrl_c().await.unwrap_or_default() })
}
