//! `usher webhook`.

use anyhow::ensure;

use super::{
    place::{Place, either},
    prelude::*,
};

/// Tell another system of each change
#[derive(Args)]
#[command(after_help = "Examples:
  usher webhook add https://app.example.com/usher --event member --event role.updated
  usher webhook deliveries ID")]
pub struct Command {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    place: Place,
}

#[derive(Subcommand)]
enum Action {
    /// List them
    List,
    /// Show one
    Show { webhook: String },
    /// Add one, and print its secret
    Add {
        address: String,
        /// An action or its subject [default: all]
        #[arg(long, value_delimiter = ',')]
        event: Vec<String>,
    },
    /// Change one, or turn it on or off
    Update {
        webhook: String,
        #[arg(long, value_name = "URL")]
        address: Option<String>,
        /// An action or its subject. Alone, the flag means all
        #[arg(long, value_delimiter = ',', num_args = 0..)]
        event: Option<Vec<String>>,
        #[arg(long)]
        enabled: Option<bool>,
    },
    /// Send it a test
    Test { webhook: String },
    /// List its last 50 attempts
    Deliveries { webhook: String },
    /// Send a delivery's event again
    Resend { webhook: String, delivery: String },
    /// Print a new secret. The former one signs too for a day
    NewSecret { webhook: String },
    /// Become its sponsor, and print its new secret. The former one signs too for 14 days
    TakeOver { webhook: String },
    /// Remove one, with what waits for it
    Remove { webhook: String },
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        let org = self.place.org(client)?;
        let all = either!(org, Webhooks, InstanceWebhooks);
        let one = |webhook: String| either!(org, Webhook, InstanceWebhook, webhook);
        let list = |path, columns| client.list(output::items(&client.ask(Get, path)?["items"]), columns);
        let show = |answer| client.show(&answer, "id url events state reason sponsor");
        let reveal = |answer| client.show_secret(&answer, |it: WebhookView| it.secret.unwrap_or_default());
        let send = |path: Path| {
            let answer = client.ask(Post, path)?;
            let attempt: DeliveryView = client.record(&answer)?;
            let status = attempt.status.map(|status| format!("It answered {status}. ")).unwrap_or_default();
            ensure!(attempt.succeeded, "{status}{}", output::printable(&attempt.answer));
            client.done(&answer, status.trim_end())
        };
        match self.action {
            Action::List => list(all, "id url events state sponsor"),
            Action::Show { webhook } => show(client.ask(Get, one(webhook))?),
            Action::Add { address: url, event: events } => {
                reveal(client.call(Post, all, &NewWebhook { url, events })?)
            }
            Action::Update { webhook, address: url, event: events, enabled } => {
                show(client.call(Patch, one(webhook), &WebhookPatch { url, events, enabled, version: None })?)
            }
            Action::Test { webhook } => send(either!(org, WebhookTest, InstanceWebhookTest, webhook)),
            Action::Deliveries { webhook } => list(
                either!(org, WebhookDeliveries, InstanceWebhookDeliveries, webhook),
                "id at org type status answer",
            ),
            Action::Resend { webhook, delivery } => {
                send(either!(org, Redelivery, InstanceRedelivery, webhook, delivery))
            }
            Action::NewSecret { webhook } => {
                reveal(client.ask(Post, either!(org, WebhookSecret, InstanceWebhookSecret, webhook))?)
            }
            Action::TakeOver { webhook } => {
                reveal(client.ask(Post, either!(org, WebhookSponsor, InstanceWebhookSponsor, webhook))?)
            }
            Action::Remove { webhook } => {
                client.delete(one(webhook), "Remove this webhook, and drop what waits for it?")
            }
        }
    }
}
