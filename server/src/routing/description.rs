//! What a route's input and output write into the OpenAPI document.

use std::collections::BTreeMap;

use utoipa::{
    ToSchema,
    openapi::{Content, Ref, RefOr, ResponseBuilder, Schema, path::Operation},
};

/// The part of the OpenAPI document that a route's input and output write.
pub struct Description<'a> {
    pub operation: Operation,
    pub(super) schemas: &'a mut BTreeMap<String, RefOr<Schema>>,
}

impl Description<'_> {
    /// Registers the type, with those that it is made of, and refers to it.
    pub fn schema<T: ToSchema>(&mut self) -> RefOr<Schema> {
        let mut all = vec![(T::name().into_owned(), T::schema())];
        T::schemas(&mut all);
        self.schemas.extend(all);
        Ref::from_schema_name(T::name()).into()
    }

    pub fn respond(&mut self, status: &str, meaning: &str, content: Option<(&str, RefOr<Schema>)>) {
        let mut response = ResponseBuilder::new().description(meaning);
        if let Some((media_type, schema)) = content {
            response = response.content(media_type, Content::new(Some(schema)));
        }
        self.operation.responses.responses.insert(status.to_owned(), response.build().into());
    }
}
