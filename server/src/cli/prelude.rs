//! What every module of commands needs.

pub use anyhow::Result;
pub use clap::{Args, Subcommand};
pub use usher_domain::{Kind, RoleKey, Timestamp, records::*, requests::*};

pub(super) use super::{
    client::Client,
    output, previews,
    values::{self, Clearable, GRANT_HELP, end_date, one_of, sent},
};
pub(crate) use crate::{
    routes,
    routing::route::{
        Method::{Delete, Get, Patch, Post, Put},
        Path,
    },
};
