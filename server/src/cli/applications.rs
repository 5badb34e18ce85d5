//! `usher app`.

use anyhow::Context;

use super::{
    place::{Place, either},
    prelude::*,
};

const APPLICATION: &str = "name client_id client_secret issuer url redirect_uris public permission stamp sponsor secret_expires_at former_secret_expires_at last_error";

/// Applications that sign people in through Usher
#[derive(Args)]
#[command(after_help = "Examples:
  usher app add Wiki --home https://wiki.example.com --redirect-uri https://wiki.example.com/callback
  usher app update Wiki --permission wiki:read")]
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
    /// Show one, by its name or client id
    Show { application: String },
    /// Register one, and print its client id and secret
    Add {
        name: String,
        #[command(flatten)]
        fields: Fields,
        /// It runs in a browser or on a device, so it has no secret and must use PKCE
        #[arg(long)]
        public: bool,
    },
    /// Change one
    Update {
        application: String,
        #[arg(long)]
        name: Option<String>,
        #[command(flatten)]
        fields: Fields,
    },
    /// Replace its secret at once, and print the new one
    NewSecret { application: String },
    /// Become its sponsor, and print its new secret. The former one works for up to 14 days
    TakeOver { application: String },
    /// Remove one, and end its tokens
    Remove { application: String },
    /// Publish a new key for ID tokens, which signs from tomorrow (for instance admins)
    RotateKey {
        /// For a key that has leaked: withdraw every key at once, and sign with the new one from now
        #[arg(long)]
        withdraw: bool,
    },
}

#[derive(Args)]
struct Fields {
    /// Where members open it
    #[arg(long, value_name = "URL")]
    home: Option<String>,
    /// Repeat it for several
    #[arg(long, value_name = "URL")]
    redirect_uri: Option<Vec<String>>,
    /// Only members who hold it get in. `none` lets every member in
    #[arg(long, value_name = "KEY")]
    permission: Option<String>,
}

impl Fields {
    fn patch(self, name: Option<String>) -> ApplicationPatch {
        let permission = self.permission.map(|key| Some(key).filter(|key| key != "none").map(Into::into));
        ApplicationPatch { name, url: self.home, redirect_uris: self.redirect_uri, permission, version: None }
    }
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        let org = if matches!(self.action, Action::RotateKey { .. }) { None } else { self.place.org(client)? };
        let all = || either!(org, Applications, InstanceApplications);
        let id_of = |typed: String| -> Result<String> {
            let known: Vec<ApplicationView> = client.records(output::items(&client.ask(Get, all())?["items"]))?;
            let named: Vec<_> = known.into_iter().filter(|it| it.name == typed).collect();
            Ok(if let [only] = &named[..] { only.id.clone() } else { typed })
        };
        let one = |typed| id_of(typed).map(|application| either!(org, Application, InstanceApplication, application));
        let answer = match self.action {
            Action::List => {
                return client
                    .list(output::items(&client.ask(Get, all())?["items"]), "name client_id url permission sponsor");
            }
            Action::RotateKey { withdraw } => {
                if withdraw {
                    client.confirm("ID tokens that are signed already can then no longer be checked. Go on?")?;
                }
                return client
                    .show(&client.ask(if withdraw { Delete } else { Post }, routes::SigningKeys {})?, "id signs_from");
            }
            Action::Remove { application } => {
                return client.delete(one(application.clone())?, &format!("Remove {application}, and end its tokens?"));
            }
            Action::Show { application } => client.ask(Get, one(application)?)?,
            Action::Add { name, fields, public } => {
                let ApplicationPatch { url, redirect_uris, permission, .. } = fields.patch(None);
                let (url, redirect_uris) = url.zip(redirect_uris).context("give --home and --redirect-uri")?;
                client.call(
                    Post,
                    all(),
                    &NewApplication { name, url, redirect_uris, public, permission: permission.flatten() },
                )?
            }
            Action::Update { application, name, fields } => {
                client.call(Patch, one(application)?, &fields.patch(name))?
            }
            Action::NewSecret { application } => {
                let application = id_of(application)?;
                client.confirm("Its secret stops working at once. Go on?")?;
                let answer =
                    client.ask(Post, either!(org, ApplicationSecret, InstanceApplicationSecret, application))?;
                return client.show_secret(&answer, |it: ApplicationView| it.client_secret.unwrap_or_default());
            }
            Action::TakeOver { application } => {
                let application = id_of(application)?;
                client.ask(Post, either!(org, ApplicationSponsor, InstanceApplicationSponsor, application))?
            }
        };
        client.show(&answer, APPLICATION)
    }
}
