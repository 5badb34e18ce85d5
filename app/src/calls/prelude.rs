//! What every module here needs. Half of it is only named in bodies, which exist only on the server.
#![allow(unused_imports)]

pub use leptos::{prelude::server, server_fn::codec::Json};
pub use serde::{Deserialize, Serialize};
pub use usher_domain::{records::*, requests::*, *};

#[cfg(feature = "ssr")]
pub use usher_service::{
    RequestContext, authz,
    subjects::{accounts::session, *},
};

#[cfg(feature = "ssr")]
pub(crate) use crate::context::{self, if_allowed};
pub(crate) use crate::{
    exchange::{Done, Failure, Fields, Reveal, Secret, drafts},
    paths,
};

/// For a page that has no use for the names of what may be hundreds of roles.
#[cfg(feature = "ssr")]
pub fn without_roles(frame: OrgFrame) -> OrgFrame {
    OrgFrame { role_names: Vec::new(), ..frame }
}
