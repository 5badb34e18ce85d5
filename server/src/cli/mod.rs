//! The command line. `local` commands open the database; all others call a server's API.

/// A line on standard error. Unlike `eprintln!`, it does not stop the command, whose secret may be still to print.
macro_rules! note {
    ($($text:tt)*) => {{
        let _ = std::io::Write::write_fmt(&mut std::io::stderr(), format_args!("{}\n", format_args!($($text)*)));
    }};
}

mod access_requests;
mod accounts;
mod applications;
mod audit;
mod backups;
mod client;
mod connection;
mod credentials;
mod decisions;
mod demo;
mod directory;
mod files;
mod invites;
mod join_requests;
mod local;
mod login;
mod mail;
mod members;
mod notifications;
mod options;
mod orgs;
mod output;
mod packs;
mod place;
mod prelude;
mod previews;
mod providers;
mod reviews;
mod roles;
mod serve;
mod settings;
mod spaces;
mod tokens;
mod transport;
mod values;
mod webhooks;

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use client::Client;
use connection::Connection;
pub use settings::empty_variables;

const EXAMPLES: &str = "Examples:
  usher demo
  usher login --url https://access.example.com
  usher member list --role viewer
  usher check ann@example.com tasks:assign

Exit status: 0 for success, 1 for a denial or a broken audit chain, 2 for an error.";

#[derive(Parser)]
#[command(name = "usher", version, about, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    connection: Connection,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Local(local::Command),
    /// Sign in through the browser, and store the token
    #[command(after_help = "Example:\n  usher login --url https://access.example.com")]
    Login,
    /// Revoke and forget the stored token
    #[command(after_help = "Example:\n  usher logout")]
    Logout,
    /// Show who the token is
    #[command(after_help = "Example:\n  usher whoami --json")]
    Whoami,
    #[command(subcommand)]
    Org(orgs::Command),
    #[command(subcommand)]
    Member(members::Command),
    #[command(subcommand)]
    Role(roles::Command),
    #[command(subcommand)]
    Pack(packs::Command),
    #[command(subcommand)]
    Space(spaces::Command),
    #[command(subcommand)]
    Invite(invites::Command),
    #[command(subcommand)]
    Join(join_requests::Command),
    #[command(subcommand)]
    Request(access_requests::Command),
    #[command(subcommand)]
    Token(tokens::Command),
    Provider(providers::Command),
    #[command(subcommand)]
    Directory(directory::Command),
    App(applications::Command),
    Webhook(webhooks::Command),
    Check(decisions::Check),
    #[command(subcommand)]
    Audit(audit::Command),
    #[command(subcommand)]
    Review(reviews::Command),
    /// Show what changed about your access, and what ends soon
    #[command(after_help = "Example:\n  usher notifications --org acme")]
    Notifications,
    #[command(subcommand)]
    Admin(accounts::Command),
    /// Print shell completions
    #[command(after_help = "Example:\n  usher completions bash > ~/.local/share/bash-completion/completions/usher")]
    Completions {
        shell: clap_complete::Shell,
    },
}

pub fn run() -> ExitCode {
    let arguments = settings::without_empty_flags(&Cli::command(), std::env::args_os());
    let Cli { command, connection } = Cli::try_parse_from(arguments).unwrap_or_else(|error| {
        if !error.use_stderr() {
            error.exit()
        }
        // It repeats a misplaced argument.
        note!("{}", output::without_passwords(error.to_string().trim_end()));
        if let Some(variable) = settings::variable_behind(&Cli::command(), &error) {
            note!("Unless you gave that flag, its value comes from {variable}.");
        }
        std::process::exit(2)
    });
    command.run(connection).unwrap_or_else(|error| {
        if error.is::<previews::Shown>() {
            return ExitCode::SUCCESS;
        }
        note!("error: {}", output::without_passwords(&output::printable(&format!("{error:#}"))));
        ExitCode::from(2)
    })
}

impl Command {
    fn run(self, connection: Connection) -> Result<ExitCode> {
        let client = || Client::new(connection.clone());
        match self {
            Self::Local(_) | Self::Login | Self::Logout if connection.dry_run => {
                anyhow::bail!("this command has no preview, so nothing was done. Leave out --dry-run")
            }
            Self::Local(command) => return command.run(),
            Self::Check(check) => return check.run(&client()?),
            Self::Audit(command) => return command.run(connection),
            Self::Login => login::login(&client()?),
            Self::Logout => login::logout(connection.clone()),
            Self::Whoami => login::whoami(&client()?),
            Self::Org(command) => command.run(&client()?),
            Self::Member(command) => command.run(&client()?),
            Self::Role(command) => command.run(&client()?),
            Self::Pack(command) => command.run(&client()?),
            Self::Space(command) => command.run(&client()?),
            Self::Invite(command) => command.run(&client()?),
            Self::Join(command) => command.run(&client()?),
            Self::Request(command) => command.run(&client()?),
            Self::Token(command) => command.run(&client()?),
            Self::Provider(command) => command.run(&client()?),
            Self::App(command) => command.run(&client()?),
            Self::Directory(command) => command.run(&client()?),
            Self::Webhook(command) => command.run(&client()?),
            Self::Review(command) => command.run(&client()?),
            Self::Notifications => notifications::show(&client()?),
            Self::Admin(command) => command.run(&client()?),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "usher", &mut script);
                output::bytes(&script)
            }
        }?;
        Ok(ExitCode::SUCCESS)
    }
}

#[cfg(test)]
#[test]
fn the_commands_are_well_formed() {
    Cli::command().debug_assert();
}
