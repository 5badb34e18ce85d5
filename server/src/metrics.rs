//! Prometheus metrics. They have a listener of their own, so they are public only if an operator makes them so.

use std::{sync::LazyLock, time::Duration};

use axum::{
    Router,
    http::{StatusCode, header},
    routing::get,
};
use prometheus_client::{
    encoding::text::{encode, encode_registry},
    metrics::{
        counter::{ConstCounter, Counter},
        family::Family,
        gauge::ConstGauge,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};
use usher_service::{CacheFigures, Usher};

type Labels<const N: usize> = [(&'static str, &'static str); N];

pub struct Metrics {
    registry: Registry,
    requests: Family<Labels<2>, Histogram, fn() -> Histogram>,
    pub allowed: Counter,
    pub denied: Counter,
}

pub static METRICS: LazyLock<Metrics> = LazyLock::new(|| {
    let requests =
        Family::new_with_constructor((|| Histogram::new(exponential_buckets(0.00025, 4.0, 9))) as fn() -> Histogram);
    let decisions = Family::<Labels<1>, Counter>::default();
    let [allowed, denied] = ["allow", "deny"].map(|outcome| decisions.get_or_create(&[("outcome", outcome)]).clone());
    let mut registry = Registry::with_prefix("usher");
    registry.register("request_duration_seconds", "Requests by door and class of status", requests.clone());
    registry.register("decisions", "Decisions, each item of a batch counted", decisions);
    Metrics { registry, requests, allowed, denied }
});

impl Metrics {
    pub fn record(&self, door: &'static str, status: StatusCode, took: Duration) {
        let class = ["1xx", "2xx", "3xx", "4xx"].get(usize::from(status.as_u16() / 100 - 1)).unwrap_or(&"5xx");
        self.requests.get_or_create(&[("door", door), ("status", class)]).observe(took.as_secs_f64());
    }
}

/// What the service counts itself.
fn of_node(usher: &Usher) -> Registry {
    let CacheFigures { organizations, bytes, hits, misses, evictions, .. } = usher.cache_figures();
    let mut registry = Registry::with_prefix("usher");
    for (name, help, value) in [
        ("cached_organizations", "Organizations that this node holds in memory", organizations as u64),
        ("cache_bytes", "An estimate of the memory that they take", bytes),
        (
            "unwritten_activity",
            "Members and tokens whose last activity waits to be written",
            usher.unwritten_activity() as u64,
        ),
    ] {
        registry.register(name, help, ConstGauge::new(value));
    }
    for (name, help, value) in [
        ("cache_hits", "Times that an organization was found in memory", hits),
        ("cache_misses", "Times that an organization was loaded whole", misses),
        ("cache_evictions", "Organizations that were dropped to keep the budget", evictions),
    ] {
        registry.register(name, help, ConstCounter::new(value));
    }
    registry
}

pub fn routes(usher: Usher) -> Router {
    let show = async move || {
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = encode_registry(&mut text, &of_node(&usher));
        let _ = encode(&mut text, &METRICS.registry);
        ([(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text)
    };
    Router::new().route("/metrics", get(show))
}
