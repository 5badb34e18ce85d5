//! The flags that the commands which open the database share.

use anyhow::{Context, Result};
use clap::Args;
use std::net::SocketAddr;
use tokio::net::TcpListener;

use super::{connection::origin, settings};

const DEFAULT_LISTEN: &str = "127.0.0.1:3000";

#[derive(Args)]
pub struct Database {
    /// sqlite://FILE or postgres://USER@HOST/NAME
    #[arg(
        long,
        value_name = "URL",
        env = settings::DATABASE_VARIABLE,
        value_parser = settings::database_url,
        hide_env_values = true,
        default_value = "sqlite://usher.db"
    )]
    pub database: String,
}

#[derive(Args)]
pub struct Address {
    /// The address and port to serve on. Port 0 picks a free one
    #[arg(long, value_name = "ADDRESS", env = "USHER_LISTEN", default_value = DEFAULT_LISTEN)]
    pub listen: String,
    /// What links start with, such as https://access.example.com [default: the listening address]
    #[arg(long, value_name = "URL", env = "USHER_PUBLIC_URL", value_parser = origin)]
    pub public_url: Option<String>,
}

impl Address {
    pub async fn bind(&self) -> Result<(TcpListener, String)> {
        let listener = TcpListener::bind(&self.listen).await;
        let listener =
            listener.with_context(|| format!("cannot listen on {} (choose another with --listen)", self.listen))?;
        let url = self.url(Some(listener.local_addr()?));
        Ok((listener, url))
    }

    pub fn url(&self, bound: Option<SocketAddr>) -> String {
        self.public_url.clone().unwrap_or_else(|| match bound.or(self.listen.parse().ok()) {
            // Passkeys work on that name, and on no IP address.
            Some(address) if address.ip().is_unspecified() || self.listen.starts_with("localhost:") => {
                format!("http://localhost:{}", address.port())
            }
            Some(address) => format!("http://{address}"),
            None => format!("http://{}", self.listen),
        })
    }
}
