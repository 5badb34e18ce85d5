//! Ids and keys, each a type of its own so that one cannot stand in for another.

use std::{borrow::Borrow, fmt};

use serde::{Deserialize, Serialize};

macro_rules! string_types {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
        #[serde(transparent)]
        pub struct $name(String);

        impl $name {
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl From<&str> for $name {
            fn from(text: &str) -> Self {
                Self(text.to_owned())
            }
        }

        impl From<String> for $name {
            fn from(text: String) -> Self {
                Self(text)
            }
        }

        impl Borrow<str> for $name {
            fn borrow(&self) -> &str {
                &self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str(&self.0)
            }
        }
    )*};
}

string_types! {
    AccountId,
    InviteId,
    MemberId,
    OrgKey,
    PermissionKey,
    /// The id of a join request.
    RequestId,
    RoleKey,
    /// The public id of a signed-in device, which is not its cookie.
    SessionId,
    SpaceKey,
    TokenId,
}

impl RoleKey {
    /// The one role key that the engine knows.
    pub const OWNER: &str = "owner";

    pub fn is_owner(&self) -> bool {
        self.0 == Self::OWNER
    }
}
