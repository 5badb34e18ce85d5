//! The commands that open the database themselves. They also work while a server runs on it.

use std::{
    io::IsTerminal,
    net::{IpAddr, Ipv4Addr, SocketAddr},
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result, ensure};
use clap::{Args, Subcommand};
use ipnet::IpNet;
use tokio::net::TcpListener;
use tracing::Level;
use tracing_subscriber::{filter::Targets, layer::SubscriberExt, util::SubscriberInitExt};
use usher_service::{SecretKey, Settings, Source, Usher};

use super::{connection::origin, demo, mail};
use crate::{serve::announce, state::Server};

const KEY_NOTE: &str =
    "It lacks the secret key, which authenticator apps, providers, applications and webhooks need. Keep that apart.";
const DEFAULT_LISTEN: &str = "127.0.0.1:3000";

#[derive(Args)]
pub struct Database {
    /// sqlite://FILE or postgres://USER@HOST/NAME
    #[arg(
        long,
        value_name = "URL",
        env = "USHER_DATABASE_URL",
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

#[derive(Subcommand)]
pub enum Command {
    /// Run the console and the API
    #[command(
        after_help = "Examples:\n  usher serve\n  usher serve --public-url https://access.example.com --trusted-proxy 127.0.0.1"
    )]
    Serve {
        #[command(flatten)]
        address: Address,
        #[command(flatten)]
        database: Database,
        /// Believe X-Forwarded-For from these addresses
        #[arg(long, value_name = "CIDR", env = "USHER_TRUSTED_PROXY", value_delimiter = ',', value_parser = network)]
        trusted_proxy: Vec<IpNet>,
        /// Serve Prometheus metrics at /metrics on this address. Keep it private
        #[arg(long, value_name = "ADDRESS", env = "USHER_METRICS_LISTEN")]
        metrics_listen: Option<String>,
        /// The key for secrets that are read again. USHER_SECRET_KEY can hold it instead [default on SQLite: DATABASE.key]
        #[arg(long, value_name = "FILE", env = "USHER_SECRET_KEY_FILE")]
        secret_key_file: Option<PathBuf>,
        /// Let sign-in providers and webhooks be at these addresses too, and over plain HTTP [default: public ones, over HTTPS]
        #[arg(long, value_name = "CIDR", env = "USHER_ALLOW_OUTBOUND", value_delimiter = ',', value_parser = network)]
        allow_outbound: Vec<IpNet>,
        /// About how many megabytes the organizations in memory may take. A member takes about 1 KB
        #[arg(long, value_name = "MB", env = "USHER_CACHE_MB", default_value_t = Settings::CACHE_MEGABYTES)]
        #[arg(value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
        cache_mb: u32,
        #[command(flatten)]
        mail: mail::Mail,
    },
    /// Try the mail server
    #[command(subcommand, after_help = "Example:\n  usher mail test ann@example.com")]
    Mail(mail::Command),
    /// Run a throwaway instance with a sample organization for each pack, on loopback only
    #[command(after_help = "Example:\n  usher demo --port 8080")]
    Demo {
        /// 0 picks a free port
        #[arg(long, default_value_t = 3000)]
        port: u16,
    },
    /// Write a checked copy of the database, of either kind, to a new SQLite file
    #[command(after_help = "Example:\n  usher backup usher-2030-01-31.db")]
    Backup {
        file: PathBuf,
        #[command(flatten)]
        database: Database,
    },
    /// Copy the instance into an empty database, and check the result. This is also how a backup is restored
    #[command(
        after_help = "Examples:\n  usher copy --to postgres://usher@db.example.com/usher\n  usher copy --database sqlite://backup.db --to sqlite://usher.db"
    )]
    Copy {
        #[arg(long, value_name = "URL")]
        to: String,
        #[command(flatten)]
        database: Database,
    },
    /// Print a one-time link that sets an account's password, removes its second factors and makes it an instance admin
    #[command(after_help = "Example:\n  usher recover --email ann@example.com")]
    Recover {
        #[arg(long)]
        email: String,
        #[command(flatten)]
        address: Address,
        #[command(flatten)]
        database: Database,
    },
}

fn network(text: &str) -> Result<IpNet> {
    text.parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from))
        .context("give an address, or a range such as 10.0.0.0/8")
}

impl Database {
    pub async fn source(&self) -> Result<Source> {
        Ok(Source::open(&self.database).await?)
    }
}

pub fn block_on<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let stderr = std::io::stderr;
    let level = if stderr().is_terminal() { Level::WARN } else { Level::INFO };
    // Other crates' notes on migrations and statements are noise, and a statement may hold a secret's hash.
    let filter = Targets::new().with_target("usher", level).with_default(Level::ERROR);
    // Its own errors would go to standard error too, with a panic if that is full or closed.
    let log = tracing_subscriber::fmt().with_writer(stderr).log_internal_errors(false);
    log.with_target(false).with_ansi(false).finish().with(filter).init();
    tokio::runtime::Runtime::new()?.block_on(work)
}

impl Address {
    pub async fn bind(&self) -> Result<(TcpListener, String)> {
        let listener = TcpListener::bind(&self.listen).await;
        let listener =
            listener.with_context(|| format!("cannot listen on {} (choose another with --listen)", self.listen))?;
        let url = self.url(Some(listener.local_addr()?));
        Ok((listener, url))
    }

    fn url(&self, bound: Option<SocketAddr>) -> String {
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

impl Command {
    pub fn run(self) -> Result<ExitCode> {
        block_on(self.run_async())
    }

    async fn run_async(self) -> Result<ExitCode> {
        match self {
            Self::Serve {
                address,
                database,
                trusted_proxy,
                metrics_listen,
                secret_key_file,
                allow_outbound,
                cache_mb,
                mail,
            } => {
                let (listener, url) = address.bind().await?;
                let given = std::env::var("USHER_SECRET_KEY").ok().filter(|key| !key.is_empty()).map(SecretKey::Text);
                let (secret_key, mail) =
                    (secret_key_file.map(SecretKey::File).or(given).unwrap_or_default(), mail.settings());
                let wants_mail = mail.is_some();
                let usher = Usher::open(Settings {
                    secret_key,
                    allow_outbound,
                    mail,
                    cache_megabytes: cache_mb,
                    ..Settings::new(&database.database, &url)
                })
                .await?;
                if let Some(trouble) = usher.key_trouble().await? {
                    tracing::warn!("{trouble}");
                }
                if let (true, Err(error)) = (wants_mail, usher.require_mail()) {
                    tracing::warn!("no mail will be sent. {error}");
                }
                if usher.bypasses_row_security().await? {
                    tracing::warn!(
                        "row-level security does not bind this database role: connect as one that is no superuser"
                    );
                }
                if let Some(address) = metrics_listen {
                    let listener = TcpListener::bind(&address)
                        .await
                        .with_context(|| format!("cannot serve metrics on {address}"))?;
                    announce(format_args!("metrics on http://{}/metrics", listener.local_addr()?));
                    tokio::spawn(axum::serve(listener, crate::metrics::routes(usher.clone())).into_future());
                }
                if let Some(link) = usher.claim_link().await? {
                    announce(format_args!("Open this link to become the first instance admin: {}", link.url));
                }
                Server { usher, trusted_proxies: trusted_proxy.into() }.run(listener).await?;
            }
            Self::Mail(command) => command.run().await?,
            Self::Demo { port } => {
                let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await;
                let listener =
                    listener.with_context(|| format!("cannot listen on port {port} (choose another with --port)"))?;
                let (url, folder) = (format!("http://{}", listener.local_addr()?), tempfile::tempdir()?);
                let usher =
                    demo::open(Settings::new(&format!("sqlite://{}/demo.db", folder.path().display()), &url)).await?;
                announce("All of this is sample data, and it is deleted when you stop the demo.");
                announce(format_args!(
                    "Open {url} and click one of these people. Their password is \"{}\".\n",
                    demo::PASSWORD
                ));
                for (_, local, shows) in demo::PEOPLE {
                    announce(format_args!("  {:26}{shows}", demo::email(local)));
                }
                announce("");
                Server { usher, trusted_proxies: Default::default() }.run(listener).await?;
            }
            Self::Backup { file, database } => {
                ensure!(!file.exists(), "{} exists already. Give a new file's name", file.display());
                let source = database.source().await?;
                // Written under another name, so that a file of this name is always a whole backup.
                let folder = file.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
                let work =
                    tempfile::tempdir_in(folder).with_context(|| format!("cannot write in {}", folder.display()))?;
                let partial = work.path().join("backup.db");
                let rows = source.back_up(&partial).await?;
                ensure!(!partial.with_extension("db-wal").exists(), "the backup was not closed cleanly. Try again");
                std::fs::rename(partial, &file)?;
                announce(format_args!("Wrote {rows} rows to {}, and checked them.", file.display()));
                announce(KEY_NOTE);
            }
            Self::Copy { to, database } => {
                ensure!(
                    to != database.database,
                    "--to and --database are the same. Give another database as the target"
                );
                let rows = database.source().await?.copy_to(&to).await?;
                announce(format_args!("Copied {rows} rows, and checked them."));
                announce(KEY_NOTE);
            }
            Self::Recover { email, address, database } => {
                // A mistyped database must not become a new, empty instance.
                drop(database.source().await?);
                let usher = Usher::open(Settings::new(&database.database, &address.url(None))).await?;
                let link = usher.recovery_link(&email).await;
                usher.close().await?;
                let link = link?;
                note!("Open this link within 24 hours. It works once.");
                std::io::Write::write_all(&mut std::io::stdout(), format!("{}\n", link.url).as_bytes())?;
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}
