//! What a route takes. Each kind reads itself from a request and describes itself.

use std::borrow::Cow;

use axum::{extract::Query as AxumQuery, http::request::Parts};
use serde::de::DeserializeOwned;
use usher_domain::{Code, Problem, text};
use utoipa::{
    IntoParams, PartialSchema, ToSchema,
    openapi::{Content, RefOr, Required, Schema, request_body::RequestBodyBuilder},
};

use super::description::Description;
use crate::problem::{Rejection, Result};

pub trait Input: Sized + Send + 'static {
    const MEGABYTES: usize = 1;

    fn read(parts: &Parts, body: Vec<u8>) -> Result<Self>;

    fn describe(description: &mut Description<'_>);
}

impl Description<'_> {
    pub fn accept(&mut self, media_type: &str, schema: RefOr<Schema>) {
        let body =
            RequestBodyBuilder::new().content(media_type, Content::new(Some(schema))).required(Some(Required::True));
        self.operation.request_body = Some(body.build().into());
    }
}

impl Input for () {
    /// Nobody should take a whole list for a filtered one. Paging is let through, since the one page is complete.
    fn read(parts: &Parts, _: Vec<u8>) -> Result<Self> {
        let filter = query_pairs(parts).find(|(name, _)| !matches!(&**name, "limit" | "cursor"));
        match filter.filter(|_| parts.method.is_safe()) {
            Some((name, _)) => {
                let detail = format!("In the query: this route takes no {}. Leave it out.", text::quote(&name));
                Err(Rejection::new(Code::Invalid, detail))
            }
            None => Ok(()),
        }
    }

    fn describe(_: &mut Description<'_>) {}
}

/// A JSON object. No body at all reads as `{}`.
pub struct Body<T>(pub T);

impl<T: DeserializeOwned + ToSchema + Send + 'static> Input for Body<T> {
    fn read(_: &Parts, body: Vec<u8>) -> Result<Self> {
        let body = body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&body).trim_ascii();
        let json: serde_json::Value = serde_json::from_slice(if body.is_empty() { b"{}" } else { body })
            .map_err(|error| Rejection::new(Code::BadRequest, format!("The body is not valid JSON: {error}.")))?;
        if !json.is_object() {
            return Err(Rejection::new(Code::Invalid, "Send a JSON object."));
        }
        serde_path_to_error::deserialize(json).map(Self).map_err(|error| {
            let path = error.path().to_string();
            let why = text::explain_parser_message(&error.inner().to_string());
            match path.split(['.', '[']).next().filter(|field| !field.is_empty()) {
                Some(field) => Problem::invalid(field, format!("In {}: {why}", text::quote(&path))).into(),
                None => Rejection::new(Code::Invalid, format!("In the body: {why}")),
            }
        })
    }

    fn describe(description: &mut Description<'_>) {
        let schema = description.schema::<T>();
        description.accept("application/json", schema);
    }
}

/// The same, for a route whose clients need not know that it takes one.
pub struct OptionalBody<T>(pub T);

impl<T: DeserializeOwned + ToSchema + Send + 'static> Input for OptionalBody<T> {
    fn read(parts: &Parts, body: Vec<u8>) -> Result<Self> {
        let body = if body.trim_ascii() == b"null" { Vec::new() } else { body };
        Body::read(parts, body).map(|Body(value)| Self(value))
    }

    fn describe(description: &mut Description<'_>) {
        Body::<T>::describe(description);
        if let Some(RefOr::T(body)) = &mut description.operation.request_body {
            body.required = Some(Required::False);
        }
    }
}

type Pair<'a> = (Cow<'a, str>, Cow<'a, str>);

pub fn query_pairs(parts: &Parts) -> impl Iterator<Item = Pair<'_>> {
    // `?role=&status=` is how forms and scripts say "any". An empty allow-list, though, allows nothing.
    let pairs = form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
    // A bare `?dry_run` must never apply a change.
    let pairs = pairs.map(|(name, value)| match (&*name, &*value) {
        ("dry_run", "" | "1") => (name, "true".into()),
        _ => (name, value),
    });
    pairs.filter(|(name, value)| !value.is_empty() || name.starts_with("allow_"))
}

pub fn read_query<T: DeserializeOwned>(pairs: Vec<Pair<'_>>) -> Result<T> {
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
    let unusable =
        |why: &str| Rejection::new(Code::Invalid, format!("In the query: {}", text::explain_parser_message(why)));
    let uri = format!("/?{query}").parse().map_err(|_| unusable("it is too long"))?;
    AxumQuery::try_from_uri(&uri).map(|query| query.0).map_err(|rejection| {
        let why = rejection.body_text();
        let why = why.split_once(": ").map_or(why.as_str(), |(_, why)| why);
        unusable(why.find("unknown ").and_then(|start| why.get(start..)).unwrap_or(why))
    })
}

pub struct Query<T>(pub T);

impl<T: DeserializeOwned + IntoParams + Send + 'static> Input for Query<T> {
    fn read(parts: &Parts, _: Vec<u8>) -> Result<Self> {
        read_query(query_pairs(parts).collect()).map(Self)
    }

    fn describe(description: &mut Description<'_>) {
        description.operation.parameters = Some(T::into_params(|| None).into_iter().map(Into::into).collect());
    }
}

impl<Q: DeserializeOwned + IntoParams + Send + 'static, B: Input> Input for (Query<Q>, B) {
    fn read(parts: &Parts, body: Vec<u8>) -> Result<Self> {
        Ok((Query::read(parts, Vec::new())?, B::read(parts, body)?))
    }

    fn describe(description: &mut Description<'_>) {
        Query::<Q>::describe(description);
        B::describe(description);
    }
}

/// A query, and a file's bytes as the body.
pub struct Raw<T, const MEGABYTES: usize>(pub T, pub Vec<u8>);

impl<T: DeserializeOwned + IntoParams + Send + 'static, const MEGABYTES: usize> Input for Raw<T, MEGABYTES> {
    const MEGABYTES: usize = MEGABYTES;

    fn read(parts: &Parts, body: Vec<u8>) -> Result<Self> {
        Ok(Self(Query::read(parts, Vec::new())?.0, body))
    }

    fn describe(description: &mut Description<'_>) {
        Query::<T>::describe(description);
        description.accept("text/plain", String::schema());
    }
}
