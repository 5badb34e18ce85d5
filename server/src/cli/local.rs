//! The commands that open the database themselves. They also work while a server runs on it.

use std::{io::IsTerminal, net::Ipv4Addr, process::ExitCode};

use anyhow::{Context, Result};
use clap::Subcommand;
use tokio::net::TcpListener;
use tracing::Level;
use tracing_subscriber::{filter::Targets, layer::SubscriberExt, util::SubscriberInitExt};
use usher_service::{
    Settings,
    subjects::{
        accounts,
        maintenance::{self, Source},
    },
};

use super::{
    backups, demo, mail,
    options::{Address, Database},
    output, serve,
};
use crate::{serve::announce, state::Server};

#[derive(Subcommand)]
pub enum Command {
    /// Run the console and the API
    #[command(after_help = "Examples:\n  usher serve\n  usher serve --public-url https://access.example.com")]
    Serve(serve::Serve),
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
    /// Write a checked copy of the database, of either kind, to a new SQLite file, with Usher's key file beside it
    #[command(after_help = "Example:\n  usher backup usher-2030-01-31.db")]
    Backup(backups::Backup),
    /// Copy the instance into an empty database, and check the result. This is also how a backup is restored
    #[command(
        after_help = "Examples:\n  usher copy --to postgres://usher@db.example.com/usher\n  usher copy --database sqlite://backup.db --to sqlite://usher.db"
    )]
    Copy(backups::Restore),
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

impl Command {
    pub fn run(self) -> Result<ExitCode> {
        block_on(self.run_async())
    }

    async fn run_async(self) -> Result<ExitCode> {
        match self {
            Self::Serve(command) => command.run().await?,
            Self::Mail(command) => command.run().await?,
            Self::Demo { port } => {
                let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await;
                let listener =
                    listener.with_context(|| format!("cannot listen on port {port} (choose another with --port)"))?;
                let url = format!("http://{}", listener.local_addr()?);
                let folder = tempfile::tempdir()?;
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
            Self::Backup(command) => command.run().await?,
            Self::Copy(command) => command.run().await?,
            Self::Recover { email, address, database } => {
                // A mistyped database must not become a new, empty instance.
                drop(database.source().await?);
                let usher = maintenance::open(Settings::new(&database.database, &address.url(None))).await?;
                let link = accounts::recovery_link(&usher, &email).await;
                usher.close().await?;
                let link = link?;
                note!("Open this link within 24 hours. It works once.");
                output::secret(link.url + "\n")?;
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}
