//! One module a page. Its `page` function loads the data, and its `render` function shows it.

pub mod account;
pub mod admin;
pub mod audit;
pub mod check;
pub mod entry;
mod history;
pub mod home;
pub mod import;
pub mod invites;
pub mod landing;
pub mod member;
pub mod members;
pub mod notifications;
pub mod org_home;
mod prelude;
pub mod providers;
pub mod requests;
pub mod review;
pub mod reviews;
pub mod roles;
pub mod security;
pub mod settings;
pub mod sign_in;
pub mod space;
pub mod spaces;
pub mod tokens;
