//! What every module here needs.

pub use leptos::{
    prelude::server,
    server_fn::{ServerFn, codec::Json},
};
pub use usher_domain::{records::*, requests::*, *};
pub use usher_service::{
    RequestContext, authz,
    subjects::{accounts::session, *},
};

pub(crate) use crate::{
    context::{self, if_allowed},
    exchange::{Done, Failure, Fields, ReadFields, Reveal, drafts, names},
    paths,
};
