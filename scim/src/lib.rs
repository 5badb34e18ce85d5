//! SCIM 2.0 (RFC 7643 and 7644), with the habits of real directories. It reads requests and shapes answers, and has no
//! database.
//!
//! A resource is a [`Document`]: the attributes of `schema`, under their own names. A POST, a PUT and a PATCH are all a
//! list of operations on one. An attribute that is not in the schema is passed over, wherever it is named.

mod discovery;
mod document;
mod error;
mod filter;
mod matching;
mod operation;
mod patch;
mod query;
mod request;
mod schema;

pub use document::{Document, Meta};
pub use error::{Flaw, error_answer};
pub use filter::Filter;
pub use operation::{Edit, MemberEdit};
pub use query::{Projection, Search};
pub use request::Request;
pub use schema::ResourceType;
