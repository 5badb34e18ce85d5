//! Prometheus metrics. They have a listener of their own, so they are public only if an operator makes them so.

use std::{sync::LazyLock, time::Duration};

use axum::{
    Router,
    http::{StatusCode, header},
    routing::get,
};
use prometheus_client::{
    encoding::text::encode,
    metrics::{
        counter::Counter,
        family::Family,
        gauge::Gauge,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};
use usher_service::Usher;

type Labels<const N: usize> = [(&'static str, &'static str); N];

pub struct Metrics {
    registry: Registry,
    requests: Family<Labels<2>, Histogram, fn() -> Histogram>,
    pub allowed: Counter,
    pub denied: Counter,
    cached: Gauge,
}

pub static METRICS: LazyLock<Metrics> = LazyLock::new(|| {
    let requests =
        Family::new_with_constructor((|| Histogram::new(exponential_buckets(0.00025, 4.0, 9))) as fn() -> Histogram);
    let decisions = Family::<Labels<1>, Counter>::default();
    let [allowed, denied] = ["allow", "deny"].map(|outcome| decisions.get_or_create(&[("outcome", outcome)]).clone());
    let mut registry = Registry::with_prefix("usher");
    registry.register("request_duration_seconds", "Requests by door and class of status", requests.clone());
    registry.register("decisions", "Decisions, each item of a batch counted", decisions);
    let cached = Gauge::default();
    registry.register("cached_organizations", "Organizations that this node holds in memory", cached.clone());
    Metrics { registry, requests, allowed, denied, cached }
});

impl Metrics {
    pub fn record(&self, door: &'static str, status: StatusCode, took: Duration) {
        let class = ["1xx", "2xx", "3xx", "4xx"].get(usize::from(status.as_u16() / 100 - 1)).unwrap_or(&"5xx");
        self.requests.get_or_create(&[("door", door), ("status", class)]).observe(took.as_secs_f64());
    }
}

pub fn routes(usher: Usher) -> Router {
    let show = async move || {
        METRICS.cached.set(usher.cached_organizations() as i64);
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = encode(&mut text, &METRICS.registry);
        ([(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text)
    };
    Router::new().route("/metrics", get(show))
}
