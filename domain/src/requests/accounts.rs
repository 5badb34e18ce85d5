//! About accounts and their sign-ins.

use crate::ids::{OrgKey, RoleKey};

bodies! {
    pub struct SignUp {
        pub email: String,
        pub name: String,
        pub password: String,
    }

    pub struct SignIn {
        pub email: String,
        pub password: String,
        /// For an account with a second factor: its app's code, or a recovery code.
        pub code: Option<String>,
    }

    pub struct NewPassword {
        pub password: String,
        /// For an account with a second factor: its app's code, or a recovery code.
        pub code: Option<String>,
    }

    pub struct PasswordChange {
        /// Not needed for ten minutes after a sign-in by passkey or provider.
        #[serde(default)]
        pub current_password: String,
        pub password: String,
        /// Without it, the account's personal and instance tokens are revoked.
        #[serde(default)]
        pub keep_tokens: bool,
    }

    pub struct Rename {
        pub name: Option<String>,
    }

    pub struct AccountPatch {
        pub instance_admin: Option<bool>,
        pub disabled: Option<bool>,
        pub email: Option<String>,
    }

    pub struct OrgAccess {
        /// `null` is Unset.
        #[serde(deserialize_with = "Option::deserialize")]
        #[cfg_attr(feature = "schema", schema(required))]
        pub role: Option<RoleKey>,
    }

    pub struct NewLogin {
        /// What the token will be called.
        pub name: String,
    }

    pub struct LoginApproval {
        pub code: String,
        /// Without one, the token is instance-wide.
        pub org: Option<OrgKey>,
    }

    pub struct LoginClaim {
        pub secret: String,
    }

}
