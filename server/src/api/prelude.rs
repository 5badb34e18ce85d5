//! What every declaration of routes needs.

pub use usher_domain::{Console::*, requests::*};

pub use usher_service::subjects::{accounts::session, *};

pub use crate::routing::previews::Previews;
pub(crate) use crate::{
    routes,
    routing::{
        access::Access::{self, *},
        call::Call,
        input::{Body, OptionalBody, Query, Raw},
        output::{Created, File, Listing, NoContent, Queued, Reply},
        route::Method::*,
        table::Api,
    },
};
