//! For what is an organization's, or the instance's.

use usher_domain::OrgKey;

use super::prelude::*;

#[derive(Args)]
pub struct Place {
    /// The instance's, which serve every organization (for instance admins)
    #[arg(long, global = true)]
    instance: bool,
}

impl Place {
    pub fn org(&self, client: &Client) -> Result<Option<OrgKey>> {
        (!self.instance).then(|| client.org()).transpose()
    }
}

/// The first route in an organization, and the second without one.
macro_rules! either {
    ($org:expr, $own:ident, $shared:ident $(, $field:ident)*) => {
        match $org.clone() {
            Some(org) => Path::from(routes::$own { org $(, $field: $field.clone())* }),
            None => Path::from(routes::$shared { $($field: $field.clone()),* }),
        }
    };
}

pub(super) use either;
