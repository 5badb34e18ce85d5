//! The flags for mail, and `usher mail`.

use anyhow::{Context, Result};
use clap::{Args, Subcommand};
use usher_service::MailSettings;

use super::{connection::origin, output};

#[derive(Args)]
pub struct Mail {
    /// smtps://USER:PASSWORD@HOST, or smtp://HOST:PORT, which needs STARTTLS unless it ends in ?tls=none
    #[arg(long, value_name = "URL", env = "USHER_SMTP_URL", hide_env_values = true)]
    smtp_url: Option<String>,
    /// The sender, such as "Usher <usher@example.com>"
    #[arg(long, value_name = "ADDRESS", env = "USHER_MAIL_FROM")]
    mail_from: Option<String>,
}

impl Mail {
    pub fn settings(self) -> Result<Option<MailSettings>> {
        let Some(smtp_url) = self.smtp_url else {
            if self.mail_from.is_some() {
                tracing::warn!("no mail will be sent: a sender is set, but neither --smtp-url nor USHER_SMTP_URL");
            }
            return Ok(None);
        };
        let from = self.mail_from.context("mail needs a sender. Give it in --mail-from or USHER_MAIL_FROM")?;
        Ok(Some(MailSettings { smtp_url, from }))
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Send one mail, and show the mail server's reply
    #[command(
        after_help = "Example:\n  usher mail test ann@example.com --smtp-url smtps://mail.example.com --mail-from usher@example.com"
    )]
    Test {
        address: String,
        #[command(flatten)]
        mail: Mail,
        /// Its host is the name that Usher greets the server with
        #[arg(long, value_name = "URL", env = "USHER_PUBLIC_URL", value_parser = origin, default_value = "http://localhost")]
        public_url: String,
    },
}

impl Command {
    pub async fn run(self) -> Result<()> {
        let Self::Test { address, mail, public_url } = self;
        let settings = mail.settings()?.context("give --smtp-url and --mail-from, as for `usher serve`")?;
        output::line(&usher_service::send_test_mail(&settings, &public_url, &address).await?)
    }
}
