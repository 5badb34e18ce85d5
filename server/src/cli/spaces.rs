//! `usher space`.

use usher_domain::SpaceKey;

use super::prelude::*;

const SPACE: &str = "key name own_role members";

/// Workspaces, teams or projects, and their members
#[derive(Subcommand)]
#[command(
    after_help = "Examples:\n  usher space create design --name Design\n  usher space add design ann@example.com --role viewer"
)]
pub enum Command {
    /// List those that you may see
    List,
    /// Create one
    Create {
        /// Left out, it is made from the name
        #[arg(required_unless_present = "name")]
        key: Option<SpaceKey>,
        #[arg(long)]
        name: Option<String>,
    },
    /// Change its name
    Rename { key: SpaceKey, name: String },
    /// Delete it. Its key is never used again
    Delete { key: SpaceKey },
    /// List its members
    Members { key: SpaceKey },
    /// Give a member a role in it, or change that role
    Add {
        key: SpaceKey,
        member: String,
        #[arg(long)]
        role: RoleKey,
    },
    /// Take a member's role in it
    Remove { key: SpaceKey, member: String },
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        let org = client.org()?;
        match self {
            Self::List => client.list(&client.all(routes::Spaces { org })?, SPACE),
            Self::Create { key, name } => {
                let new = NewSpace { name: name.or(key.as_ref().map(ToString::to_string)).unwrap_or_default(), key };
                client.show(&client.call(Post, routes::Spaces { org }, &new)?, SPACE)
            }
            Self::Rename { key, name } => client
                .show(&client.call(Patch, routes::Space { org, space: key }, &Rename { name: Some(name) })?, SPACE),
            Self::Delete { key } => {
                let question = format!("Delete the space {key} for good?");
                client.done(&client.change(Delete, routes::Space { org, space: key }, &(), Some(&question))?, "Done.")
            }
            Self::Members { key } => {
                client.list(&client.all(routes::Seats { org, space: key })?, "id name role org_role capped")
            }
            Self::Add { key, member, role } => {
                let seat = routes::Seat { org, space: key, member: client.member(&member)? };
                client.show(&client.change(Put, seat, &NewSeat { role }, None)?, "id name role capped")
            }
            Self::Remove { key, member } => {
                let seat = routes::Seat { org, space: key, member: client.member(&member)? };
                client.done(&client.change(Delete, seat, &(), None)?, "Done.")
            }
        }
    }
}
