//! `usher request`.

use usher_domain::{AccessRequestId, PermissionKey, SpaceKey};

use super::prelude::*;

const REQUEST: &str = "id status name wanted seconds reason decided_by ends_at note";

/// Ask for a permission or a space role, and decide others' requests
#[derive(Subcommand)]
#[command(after_help = "Examples:
  usher request create pipelines:write --for 1d --reason 'Release on Friday'
  usher request create --space design --role member --reason 'Joining the team'
  usher request approve ask_… --for 4h")]
pub enum Command {
    /// Ask for yourself. It replaces your waiting request for the same permission or space
    Create {
        #[arg(required_unless_present = "space", conflicts_with = "space")]
        permission: Option<PermissionKey>,
        /// How long you need the permission, such as 4h or 7d [default: for good]
        #[arg(long = "for", value_name = "SPAN", value_parser = values::seconds)]
        seconds: Option<u32>,
        #[arg(long, requires = "role")]
        space: Option<SpaceKey>,
        #[arg(long, requires = "space")]
        role: Option<RoleKey>,
        #[arg(long)]
        reason: String,
    },
    /// List those that you may see, newest first
    List {
        #[arg(long, value_parser = one_of::<AccessStatus>(&["pending", "approved", "rejected", "withdrawn", "lapsed", "superseded"]))]
        status: Option<AccessStatus>,
    },
    /// Give what was asked for
    Approve {
        id: AccessRequestId,
        /// Less time than was asked for
        #[arg(long = "for", value_name = "SPAN", value_parser = values::seconds)]
        seconds: Option<u32>,
    },
    /// Turn one down
    Reject {
        id: AccessRequestId,
        /// Shown to whoever asked
        #[arg(long)]
        note: Option<String>,
    },
    /// Take your own back
    Withdraw { id: AccessRequestId },
}

impl Command {
    pub fn run(self, client: &Client) -> Result<()> {
        let org = client.org()?;
        let request = match self {
            Self::List { status } => {
                let path = Path::from(routes::AccessRequests { org })
                    .with(&AccessRequestQuery { status, ..Default::default() })?;
                return client.list(&client.all(path)?, "id status name wanted seconds reason");
            }
            Self::Create { permission, seconds, space, role, reason } => client.call(
                Post,
                routes::AccessRequests { org },
                &NewAccessRequest { permission, seconds, space, role, reason },
            ),
            Self::Approve { id, seconds } => client.change(
                Post,
                routes::ApproveAccess { org, access_request: id },
                &AccessApproval { seconds },
                None,
            ),
            Self::Reject { id, note } => {
                client.call(Post, routes::RejectAccess { org, access_request: id }, &AccessRejection { note })
            }
            Self::Withdraw { id } => client.ask(Delete, routes::AccessRequest { org, access_request: id }),
        };
        client.show(&request?, REQUEST)
    }
}
