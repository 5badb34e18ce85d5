//! Who may call a route, as its documentation says.

use usher_domain::Console;
use usher_service::authz;

use super::call::Call;

pub(super) const BEARER: &str = "bearer";
pub(super) const SESSION: &str = "session";

/// Who may call a route. The operation enforces this; a test holds the two together.
#[derive(Clone, Copy)]
pub enum Access {
    Public,
    /// Any session or token.
    Known,
    /// What concerns one's own account, which no token may touch.
    SessionOnly,
    InstanceAdmin,
    Holds(Console),
    /// Which of these it takes depends on the request, as the text says.
    Depends(&'static [Console], &'static str),
    /// Any member gets in, and the text says what they see.
    Member(&'static str),
    /// Held in the space that the path names.
    InSpace(Console),
}

impl Access {
    pub(super) fn names(self) -> Vec<&'static str> {
        match self {
            Self::Public => vec!["public"],
            Self::Known | Self::SessionOnly => vec!["signed-in"],
            Self::InstanceAdmin => vec!["instance-admin"],
            Self::Member(_) => vec!["member"],
            Self::Holds(permission) | Self::InSpace(permission) => vec![permission.key()],
            Self::Depends(permissions, _) => permissions.iter().map(|permission| permission.key()).collect(),
        }
    }

    /// The security scheme of the OpenAPI document that a client should use.
    pub(super) fn scheme(self) -> Option<&'static str> {
        match self {
            Self::Public => None,
            Self::SessionOnly => Some(SESSION),
            _ => Some(BEARER),
        }
    }

    pub(super) fn sentence(self) -> String {
        match self {
            Self::Public => "Public.".to_owned(),
            Self::Known => "For any session or token.".to_owned(),
            Self::SessionOnly => "For a session, and never a token.".to_owned(),
            Self::InstanceAdmin => "For instance admins.".to_owned(),
            Self::Holds(permission) => format!("Needs `{}`.", permission.key()),
            Self::InSpace(permission) => format!("Needs `{}` in that space.", permission.key()),
            Self::Depends(_, text) | Self::Member(text) => text.to_owned(),
        }
    }

    /// As much of the operation's check as can be made without its input.
    pub(super) async fn screen(self, call: &Call) -> usher_service::Result<()> {
        match self {
            Self::Public => Ok(()),
            Self::Known => authz::require_caller(call).await,
            Self::SessionOnly => authz::require_session(call).await,
            Self::InstanceAdmin => authz::require_instance_admin(call).await,
            Self::Holds(permission) => authz::require(call, &call.org(), &[permission]).await,
            Self::Depends(permissions, _) => authz::require(call, &call.org(), permissions).await,
            Self::Member(_) | Self::InSpace(_) => authz::require(call, &call.org(), &[]).await,
        }
    }
}
