//! `usher provider`.

use anyhow::{Context, ensure};

use super::{
    place::{Place, either},
    prelude::*,
};

const PROVIDER: &str = "key name issuer client_id domains join sign_in_url redirect_uri sponsor accounts last_error";

/// OpenID Connect providers that sign people in (for owners)
#[derive(Args)]
#[command(after_help = "Examples:
  usher provider add acme --name Okta --issuer https://acme.okta.com --client-id ID --domain acme.example < secret.txt
  usher provider update acme --join request
  usher provider test acme")]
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
    /// Show one, with the addresses to give to it
    Show { key: String },
    /// Add one. Its client secret is the first line of standard input
    Add {
        key: String,
        #[command(flatten)]
        fields: Fields,
    },
    /// Change one. A new issuer or client disconnects every account
    Update {
        key: String,
        #[command(flatten)]
        fields: Fields,
        /// Read a new client secret from standard input
        #[arg(long)]
        new_secret: bool,
    },
    /// Check that it answers, and print a link that shows your claims
    Test { key: String },
    /// Become its sponsor
    TakeOver { key: String },
    /// Remove one, and end the sessions that came through it
    Remove { key: String },
}

#[derive(Args)]
struct Fields {
    #[arg(long)]
    name: Option<String>,
    #[arg(long, value_name = "URL")]
    issuer: Option<String>,
    #[arg(long)]
    client_id: Option<String>,
    /// Of the emails that get in without an invite. Alone, the flag empties the list
    #[arg(long, value_delimiter = ',', num_args = 0..)]
    domain: Option<Vec<String>>,
    /// Such as hd=example.com. Alone, the flag empties the list
    #[arg(long, value_name = "CLAIM=VALUE", value_parser = values::pair, num_args = 0..)]
    require_claim: Option<Vec<(String, String)>>,
    /// For people of those domains who are no members [default: invited]
    #[arg(long, value_parser = one_of::<Joining>(&["invited", "request", "open"]))]
    join: Option<Joining>,
}

impl Fields {
    fn patch(self, reads_secret: bool) -> Result<ProviderPatch> {
        let Self { name, issuer, client_id, domain: domains, require_claim, join } = self;
        let line = || values::secret_line()?.context("give the client secret on standard input");
        let require_claims = require_claim.map(required_claims).transpose()?;
        Ok(ProviderPatch {
            name,
            issuer,
            client_id,
            client_secret: reads_secret.then(line).transpose()?,
            domains,
            require_claims,
            join,
            version: None,
        })
    }
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        let org = self.place.org(client)?;
        let all = || either!(org, Providers, InstanceProviders);
        let one = |provider: String| either!(org, Provider, InstanceProvider, provider);
        let answer = match self.action {
            Action::List => {
                return client
                    .list(output::items(&client.ask(Get, all())?["items"]), "key name issuer join accounts sponsor");
            }
            Action::Remove { key } => {
                return client.delete(one(key.clone()), &format!("Remove {key}, and sign out those who use it?"));
            }
            Action::Show { key } => client.ask(Get, one(key))?,
            Action::Add { key, fields } => {
                let it = fields.patch(true)?;
                let (issuer, client_id) = it.issuer.zip(it.client_id).context("give --issuer and --client-id")?;
                let name = it.name.unwrap_or(key.clone());
                let client_secret = it.client_secret.unwrap_or_default();
                let domains = it.domains.unwrap_or_default();
                let require_claims = it.require_claims.unwrap_or_default();
                let join = it.join.unwrap_or_default();
                client.call(
                    Post,
                    all(),
                    &NewProvider { key, name, issuer, client_id, client_secret, domains, require_claims, join },
                )?
            }
            Action::Update { key, fields, new_secret } => {
                let patch = fields.patch(new_secret)?;
                if patch.issuer.is_some() || patch.client_id.is_some() {
                    client.confirm("A new issuer or client disconnects every account. Go on?")?;
                }
                client.call(Patch, one(key), &patch)?
            }
            Action::TakeOver { key: provider } => {
                client.ask(Post, either!(org, ProviderSponsor, InstanceProviderSponsor, provider))?
            }
            Action::Test { key: provider } => {
                let answer = client.ask(Post, either!(org, ProviderTest, InstanceProviderTest, provider))?;
                let ProviderView { last_error, test_url, .. } = client.record(&answer)?;
                ensure!(last_error.is_none(), last_error.unwrap_or_default());
                return client.done(&answer, &format!("It answers. To see your claims, open {test_url}"));
            }
        };
        client.show(&answer, PROVIDER)
    }
}
