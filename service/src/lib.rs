//! Every operation of Usher, and its storage. It knows nothing of pages or routes.
//!
//! It has three floors, and imports point only down: `subjects`, then `core`, then `store`.
//!
//! An operation is a method of [`Usher`] that takes the [`Caller`]. It can reach an organization only through
//! `Usher::visit` (to read) or `Usher::change` (to write), and both take the permission that it needs.

mod core;
mod error;
mod secret;
mod store;
mod subjects;

pub use crate::{
    core::{
        cache::CacheFigures,
        caller::{Caller, SignedIn},
        instance::{Clock, Settings, Shared, Usher, system_time},
        outbound::tls,
        smtp::{MailSettings, send_test_mail},
        vault::SecretKey,
    },
    error::{Error, Result},
    subjects::{
        accounts::{
            Entry,
            session::{self, Sessions},
        },
        applications::{Authorization, OauthError, OauthRequest, PROMPTS, SCOPES},
        decisions::{Decider, Entity, Remedy, Resource, search::Found},
        directory::Connection,
        files::{Export, Exportable},
        invites::links_as_csv,
        maintenance::source::{Copied, CopiedKey, Source},
        providers::{Arrival, Callback, Departure},
        tokens::manage::Shelf,
    },
};
