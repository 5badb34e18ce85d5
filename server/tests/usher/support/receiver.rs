//! A webhook's endpoint on loopback, which keeps what it hears.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicU16, Ordering},
};

use axum::http::{HeaderMap, StatusCode};
use base64::{Engine, engine::general_purpose::STANDARD};
use ring::hmac;

use super::*;

#[derive(Clone)]
pub struct Heard {
    pub headers: HeaderMap,
    pub body: String,
}

impl Heard {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers[format!("webhook-{name}")].to_str().unwrap()
    }

    pub fn is_signed_by(&self, webhook: &Value) -> bool {
        let key =
            hmac::Key::new(hmac::HMAC_SHA256, &STANDARD.decode(&text(&webhook["secret"])["whsec_".len()..]).unwrap());
        let tag =
            hmac::sign(&key, format!("{}.{}.{}", self.header("id"), self.header("timestamp"), self.body).as_bytes());
        self.header("signature").split(' ').any(|it| it == format!("v1,{}", STANDARD.encode(tag)))
    }
}

pub struct Receiver {
    pub url: String,
    status: Arc<AtomicU16>,
    heard: Arc<Mutex<Vec<Heard>>>,
}

impl Receiver {
    /// As a status: it holds each request until it is given another.
    pub const HANGS: u16 = 0;

    pub fn start() -> Self {
        let (status, heard) = (Arc::new(AtomicU16::new(204)), Arc::<Mutex<Vec<Heard>>>::default());
        let (to_send, log) = (status.clone(), heard.clone());
        let hear = move |headers, body| async move {
            log.lock().unwrap().push(Heard { headers, body });
            loop {
                match StatusCode::from_u16(to_send.load(Ordering::Relaxed)) {
                    Ok(StatusCode::TOO_MANY_REQUESTS) => {
                        return (StatusCode::TOO_MANY_REQUESTS, [("retry-after", "600")], "");
                    }
                    Ok(status) => return (status, [("location", "/elsewhere")], "<b>noted</b>"),
                    Err(_) => tokio::time::sleep(std::time::Duration::from_millis(10)).await,
                }
            }
        };
        let listener = RUNTIME.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("http://{}/a-secret-path", listener.local_addr().unwrap());
        RUNTIME.spawn(axum::serve(listener, axum::Router::new().fallback(hear)).into_future());
        Self { url, status, heard }
    }

    pub fn answer(&self, status: u16) {
        self.status.store(status, Ordering::Relaxed);
    }

    pub fn count(&self) -> usize {
        self.heard.lock().unwrap().len()
    }

    /// Since the last call.
    pub fn take(&self) -> Vec<Heard> {
        std::mem::take(&mut self.heard.lock().unwrap())
    }

    pub fn take_types(&self) -> Vec<String> {
        self.take().iter().map(|it| text(&it.json()["type"])).collect()
    }
}
