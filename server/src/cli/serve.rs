//! `usher serve`.

use std::{
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
    path::PathBuf,
};

use anyhow::{Context, Result};
use clap::Args;
use ipnet::{IpNet, Ipv4Net};
use tokio::net::TcpListener;
use usher_service::{
    SecretKey, Settings,
    subjects::{accounts, maintenance},
};

use super::{
    mail::Mail,
    options::{Address, Database},
    output,
};
use crate::{serve::announce, state::Server};

#[derive(Args)]
pub struct Serve {
    #[command(flatten)]
    address: Address,
    #[command(flatten)]
    database: Database,
    /// Believe X-Forwarded-For from these addresses [default: loopback, if Usher listens only there]
    #[arg(long, value_name = "CIDR", env = "USHER_TRUSTED_PROXY", value_delimiter = ',', value_parser = network)]
    trusted_proxy: Vec<IpNet>,
    /// Serve Prometheus metrics at /metrics on this address. Keep it private
    #[arg(long, value_name = "ADDRESS", env = "USHER_METRICS_LISTEN")]
    metrics_listen: Option<String>,
    /// The key for secrets that are read again. USHER_SECRET_KEY can hold it instead [default on SQLite: DATABASE.key]
    #[arg(long, value_name = "FILE", env = "USHER_SECRET_KEY_FILE")]
    secret_key_file: Option<PathBuf>,
    /// Give up the authenticator apps and the providers' and webhooks' secrets that the key cannot open. Needed once
    #[arg(long)]
    forget_lost_secrets: bool,
    /// Let sign-in providers and webhooks be at these addresses too, and over plain HTTP [default: public ones, over HTTPS]
    #[arg(long, value_name = "CIDR", env = "USHER_ALLOW_OUTBOUND", value_delimiter = ',', value_parser = network)]
    allow_outbound: Vec<IpNet>,
    /// About how many megabytes the organizations in memory may take. A member takes about 1 KB
    #[arg(long, value_name = "MB", env = "USHER_CACHE_MB", default_value_t = Settings::CACHE_MEGABYTES)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    cache_mb: u32,
    #[command(flatten)]
    mail: Mail,
}

fn network(text: &str) -> Result<IpNet> {
    let text = text.trim();
    text.parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from))
        .context("give an address, or a range such as 10.0.0.0/8")
}

/// Only a proxy on this machine can bring others to a server on loopback. Untrusted, it would make them all one caller.
fn trusted_proxies(given: Vec<IpNet>, bound: SocketAddr) -> Result<Vec<IpNet>> {
    if !given.is_empty() || !bound.ip().to_canonical().is_loopback() {
        return Ok(given);
    }
    Ok(vec![Ipv4Net::new(Ipv4Addr::LOCALHOST, 8)?.into(), IpAddr::from(Ipv6Addr::LOCALHOST).into()])
}

impl Serve {
    pub async fn run(self) -> Result<()> {
        let (listener, url) = self.address.bind().await?;
        let trusted_proxies = trusted_proxies(self.trusted_proxy, listener.local_addr()?)?.into();
        let key_text = std::env::var("USHER_SECRET_KEY").ok().map(SecretKey::Text);
        let settings = Settings {
            secret_key: self.secret_key_file.map(SecretKey::File).or(key_text).unwrap_or_default(),
            allow_outbound: self.allow_outbound,
            mail: self.mail.settings()?,
            cache_megabytes: self.cache_mb,
            ..Settings::new(&self.database.database, &url)
        };
        let wants_mail = settings.mail.is_some();
        let (usher, database) = maintenance::open_to_serve(settings, self.forget_lost_secrets).await?;
        announce(format_args!("using the database {}", output::printable(&database)));
        if wants_mail && let Err(error) = usher.require_mail() {
            tracing::warn!("no mail will be sent. {error}");
        }
        if maintenance::bypasses_row_security(&usher).await? {
            tracing::warn!("row-level security does not bind this database role: connect as one that is no superuser");
        }
        if let Some(address) = self.metrics_listen {
            let listener =
                TcpListener::bind(&address).await.with_context(|| format!("cannot serve metrics on {address}"))?;
            announce(format_args!("metrics on http://{}/metrics", listener.local_addr()?));
            tokio::spawn(axum::serve(listener, crate::metrics::routes(usher.clone())).into_future());
        }
        if let Some(link) = accounts::claim_link(&usher).await? {
            output::secret(format!("Open this link to become the first instance admin: {}\n", link.url))
                .context("nobody could claim this instance")?;
        }
        Server { usher, trusted_proxies }.run(listener).await
    }
}
