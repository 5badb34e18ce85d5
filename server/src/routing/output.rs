//! What a route answers with. Each kind writes itself as a response and describes itself.

use axum::{
    Json,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use usher_domain::records::Page;
use utoipa::{
    PartialSchema, ToSchema,
    openapi::{ArrayBuilder, ObjectBuilder},
};

use super::description::Description;

const JSON: &str = "application/json";

pub trait Output: IntoResponse + 'static {
    fn describe(description: &mut Description<'_>);
}

/// 200 with an object.
pub struct Reply<T>(pub T);

/// 201 with the new object.
pub struct Created<T>(pub T);

/// 200 with one page of a list.
pub struct Listing<T>(pub Page<T>);

/// 204.
pub struct NoContent(pub ());

/// 202.
pub struct Queued(pub ());
/// 200 with a file to save.
pub struct File {
    pub name: String,
    pub media_type: &'static str,
    pub content: axum::body::Body,
}

impl<T> Listing<T> {
    /// For a list that is never long enough to page.
    pub fn whole(items: Vec<T>) -> Self {
        Self(Page { items, next_cursor: None })
    }
}

impl<T: Serialize> IntoResponse for Reply<T> {
    fn into_response(self) -> Response {
        Json(self.0).into_response()
    }
}

impl<T: Serialize + ToSchema + 'static> Output for Reply<T> {
    fn describe(description: &mut Description<'_>) {
        let schema = description.schema::<T>();
        description.respond("200", "Done.", Some((JSON, schema)));
    }
}

impl<T: Serialize> IntoResponse for Created<T> {
    fn into_response(self) -> Response {
        (StatusCode::CREATED, Json(self.0)).into_response()
    }
}

impl<T: Serialize + ToSchema + 'static> Output for Created<T> {
    fn describe(description: &mut Description<'_>) {
        let schema = description.schema::<T>();
        description.respond("201", "Created.", Some((JSON, schema)));
    }
}

impl<T: Serialize> IntoResponse for Listing<T> {
    fn into_response(self) -> Response {
        Json(self.0).into_response()
    }
}

impl<T: Serialize + ToSchema + 'static> Output for Listing<T> {
    fn describe(description: &mut Description<'_>) {
        let page = ObjectBuilder::new()
            .property("items", ArrayBuilder::new().items(description.schema::<T>()))
            .property("next_cursor", <Option<String>>::schema())
            .required("items")
            .required("next_cursor");
        description.respond("200", "One page. Send `next_cursor` as `cursor` for the next.", Some((JSON, page.into())));
    }
}

impl IntoResponse for NoContent {
    fn into_response(self) -> Response {
        StatusCode::NO_CONTENT.into_response()
    }
}

impl Output for NoContent {
    fn describe(description: &mut Description<'_>) {
        description.respond("204", "Done.", None);
    }
}

impl IntoResponse for Queued {
    fn into_response(self) -> Response {
        StatusCode::ACCEPTED.into_response()
    }
}

impl Output for Queued {
    fn describe(description: &mut Description<'_>) {
        description.respond("202", "Taken. Any mail follows.", None);
    }
}

impl IntoResponse for File {
    fn into_response(self) -> Response {
        let name = self.name.replace(|letter: char| !letter.is_ascii_alphanumeric() && !"-_.".contains(letter), "_");
        let disposition = format!("attachment; filename=\"{name}\"");
        ([(header::CONTENT_TYPE, self.media_type)], [(header::CONTENT_DISPOSITION, disposition)], self.content)
            .into_response()
    }
}

impl Output for File {
    fn describe(description: &mut Description<'_>) {
        description.respond("200", "A file.", Some(("*/*", String::schema())));
    }
}
