//! A server in this process, with a clock that a test can move.

use std::{
    net::SocketAddr,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering},
    },
};

use axum::ServiceExt;
use usher_domain::Timestamp;
use usher_service::{Settings, Usher, subjects::maintenance};

use super::{Database, RUNTIME};

pub struct Embedded {
    pub usher: Usher,
    pub url: String,
    ahead: Arc<AtomicI64>,
    task: tokio::task::AbortHandle,
}

impl Embedded {
    pub fn start(db: &Database, public_url: Option<&str>) -> Self {
        Self::with(db, public_url, |settings| settings)
    }

    pub fn with(db: &Database, public_url: Option<&str>, adjust: impl FnOnce(Settings) -> Settings) -> Self {
        let ahead = Arc::new(AtomicI64::new(0));
        let offset = ahead.clone();
        let clock = Arc::new(move || {
            Timestamp::from_millis(usher_service::system_time().millis() + offset.load(Ordering::Relaxed))
        });
        RUNTIME.block_on(async {
            let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
            let url = format!("http://{}", listener.local_addr().unwrap());
            let (secret_key, allow_outbound) =
                (usher_service::SecretKey::Text("k".repeat(32)), vec!["127.0.0.1/32".parse().unwrap()]);
            let settings =
                Settings { clock, secret_key, allow_outbound, ..Settings::new(&db.url, public_url.unwrap_or(&url)) };
            let usher = maintenance::open(adjust(settings)).await.unwrap();
            let trusted_proxies = ["127.0.0.1/32".parse().unwrap()].into();
            let server = usher::Server { usher: usher.clone(), trusted_proxies };
            let front = usher::Front::new(server.clone(), usher::router(server).unwrap());
            let serve = axum::serve(listener, front.into_make_service_with_connect_info::<SocketAddr>());
            Self { usher, url, ahead, task: tokio::spawn(serve.into_future()).abort_handle() }
        })
    }

    pub fn pass_time(&self, millis: i64) {
        self.ahead.fetch_add(millis, Ordering::Relaxed);
    }
}

impl Drop for Embedded {
    fn drop(&mut self) {
        self.task.abort();
        let _ = RUNTIME.block_on(self.usher.close());
    }
}
