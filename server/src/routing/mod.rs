//! What routes are made of. A route is declared once, and that declaration serves it and describes it in the OpenAPI
//! document.

pub mod access;
pub mod call;
pub mod description;
pub mod input;
pub mod output;
pub mod previews;
pub mod route;
pub mod table;
