//! The messages of the OpenID AuthZEN Authorization API 1.0. Requests borrow from the body, which keeps a batch cheap.
//! Unlike the REST API, an unknown field is ignored and every fault of form is a 400.

use std::{borrow::Cow, fmt, marker::PhantomData, ops::Deref};

use axum::http::{header, request::Parts};
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{IgnoredAny, MapAccess, Visitor, value::MapAccessDeserializer},
};
use serde_json::{Value, json, value::RawValue};
use usher_domain::Code;
use usher_service::subjects::decisions::{Entity, Resource};
use utoipa::ToSchema;

use crate::{
    problem::{Rejection, Result},
    request::header_text,
    routing::{description::Description, input::Input},
};

pub fn malformed(why: impl fmt::Display) -> Rejection {
    Rejection::new(Code::BadRequest, format!("The request is malformed: {why}."))
}

/// A body that is declared as JSON.
pub struct Message(Vec<u8>);

impl Input for Message {
    fn read(parts: &Parts, body: Vec<u8>) -> Result<Self> {
        let media_type = header_text(parts, header::CONTENT_TYPE).split(';').next().unwrap_or_default();
        if media_type.trim().eq_ignore_ascii_case("application/json") {
            Ok(Self(body))
        } else {
            Err(malformed("send it with `Content-Type: application/json`"))
        }
    }

    fn describe(description: &mut Description<'_>) {
        let schema = description.schema::<AccessRequest<'_>>();
        description.accept("application/json", schema);
    }
}

impl Message {
    pub fn parse(&self) -> Result<AccessRequest<'_>> {
        AccessRequest::parse(self.json()?)
    }

    /// All of a search that may not change between its pages, in one spelling.
    pub fn question(&self) -> Result<String> {
        let whole: Value = serde_json::from_str(self.json()?).map_err(malformed)?;
        let entities = ["subject", "action", "resource", "context"].map(|name| &whole[name]);
        let mut question = json!([entities, whole["page"]["properties"]]);
        question.sort_all_objects();
        Ok(question.to_string())
    }

    fn json(&self) -> Result<&str> {
        std::str::from_utf8(&self.0).map_err(malformed)
    }

    /// The request, and apart from it its `evaluations`.
    pub fn parse_with<'a, Items: Deserialize<'a>>(&'a self) -> Result<(AccessRequest<'a>, Option<Items>)> {
        let AccessRequest { subject, action, resource, context, evaluations, options, page } =
            AccessRequest::parse(self.json()?)?;
        Ok((AccessRequest { subject, action, resource, context, evaluations: None, options, page }, evaluations))
    }
}

/// A JSON object. By itself, serde would also read a struct from an array.
pub struct Strict<T>(pub T);

impl<T> Deref for Strict<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Strict<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        struct Fields<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Fields<T> {
            type Value = T;

            fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> std::result::Result<T, A::Error> {
                T::deserialize(MapAccessDeserializer::new(map))
            }
        }

        deserializer.deserialize_map(Fields(PhantomData)).map(Self)
    }
}

/// Inside an `Option`, serde would copy a bare `Cow`.
#[derive(Deserialize)]
#[serde(transparent)]
pub struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

fn text<'a>(field: &'a Option<Text<'_>>) -> Option<&'a str> {
    field.as_ref().map(|text| &*text.0)
}

#[derive(Deserialize, ToSchema)]
pub struct AccessSubject<'a> {
    /// `user`, `agent` or `token`.
    #[serde(borrow, rename = "type")]
    #[schema(value_type = Option<String>)]
    kind: Option<Text<'a>>,
    /// A member's id, external id or email, or a token's secret.
    #[serde(borrow)]
    #[schema(value_type = Option<String>)]
    id: Option<Text<'a>>,
    #[serde(rename = "properties")]
    #[schema(value_type = Option<Object>)]
    _properties: Option<Strict<IgnoredAny>>,
}

#[derive(Deserialize, ToSchema)]
pub struct AccessAction<'a> {
    /// A permission's key.
    #[serde(borrow)]
    #[schema(value_type = String)]
    name: Text<'a>,
    #[serde(rename = "properties")]
    #[schema(value_type = Option<Object>)]
    _properties: Option<Strict<IgnoredAny>>,
}

#[derive(Deserialize, ToSchema)]
pub struct AccessResource<'a> {
    /// `org`, `space`, `user`, `agent`, `tool`, or one of the host's.
    #[serde(borrow, rename = "type")]
    #[schema(value_type = Option<String>)]
    kind: Option<Text<'a>>,
    #[serde(borrow)]
    #[schema(value_type = Option<String>)]
    id: Option<Text<'a>>,
    /// `ownerID` and `space`. A `space` of `null` says that the resource belongs to the whole organization.
    #[serde(borrow)]
    #[schema(value_type = Option<Object>)]
    properties: Option<Strict<Placement<'a>>>,
}

#[derive(Deserialize)]
struct Placement<'a> {
    #[serde(borrow, rename = "ownerID")]
    owner: Option<Text<'a>>,
    #[serde(borrow, default, deserialize_with = "sent")]
    space: Option<Option<Text<'a>>>,
}

/// Tells a field that is `null` from one that is left out.
fn sent<'de, T: Deserialize<'de>, D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}

#[derive(Deserialize)]
struct Context<'a> {
    #[serde(borrow)]
    explain: Option<&'a RawValue>,
    #[serde(borrow)]
    audience: Option<Text<'a>>,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Semantic {
    #[default]
    ExecuteAll,
    DenyOnFirstDeny,
    PermitOnFirstPermit,
}

#[derive(Deserialize, ToSchema)]
pub struct BatchOptions {
    pub evaluations_semantic: Option<Semantic>,
}

#[derive(Deserialize, ToSchema)]
pub struct PageRequest {
    pub token: Option<String>,
    pub limit: Option<u64>,
}

/// The one shape of all five requests. Each needs the entities that it does not search for.
#[derive(Deserialize, ToSchema)]
#[schema(bound = "")]
pub struct AccessRequest<'a, Items = IgnoredAny> {
    #[serde(borrow)]
    #[schema(value_type = Option<AccessSubject>)]
    subject: Option<Strict<AccessSubject<'a>>>,
    #[serde(borrow)]
    #[schema(value_type = Option<AccessAction>)]
    action: Option<Strict<AccessAction<'a>>>,
    #[serde(borrow)]
    #[schema(value_type = Option<AccessResource>)]
    resource: Option<Strict<AccessResource<'a>>>,
    /// `{"explain": true}` asks for the reason. `audience` is the client id of the application that asks about an access token.
    #[serde(borrow)]
    #[schema(value_type = Option<Object>)]
    context: Option<Strict<Context<'a>>>,
    /// For a batch: up to 1,000 requests, whose defaults are this one's fields.
    #[schema(value_type = Option<Vec<Object>>)]
    evaluations: Option<Items>,
    #[serde(borrow)]
    #[schema(value_type = Option<BatchOptions>)]
    options: Option<&'a RawValue>,
    /// For a search.
    #[serde(borrow)]
    #[schema(value_type = Option<PageRequest>)]
    page: Option<&'a RawValue>,
}

/// These are read only by the endpoints that have them. To the others they are unknown fields, and so ignored.
impl AccessRequest<'_> {
    pub fn options(&self) -> Result<Option<BatchOptions>> {
        self.options.map(|json| object(json.get())).transpose()
    }

    pub fn page(&self) -> Result<Option<PageRequest>> {
        self.page.map(|json| object(json.get())).transpose()
    }
}

fn object<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T> {
    serde_json::from_str::<Strict<T>>(json).map(|object| object.0).map_err(malformed)
}

impl<'a, Items: Deserialize<'a>> AccessRequest<'a, Items> {
    pub fn parse(json: &'a str) -> Result<Self> {
        object(json)
    }
}

/// An item of a batch over its defaults. An entity replaces the default one, and takes only a missing `type` from it:
/// with the default's `id`, an item that lost its own would be decided for someone or something else.
#[derive(Clone, Copy)]
pub struct Layered<'r>([&'r AccessRequest<'r>; 2]);

fn required<'r>(name: &str, value: Option<&'r str>) -> Result<&'r str> {
    value.ok_or_else(|| malformed(format_args!("`{name}` is missing")))
}

impl<'r> Layered<'r> {
    pub fn new(item: &'r AccessRequest<'r>, defaults: &'r AccessRequest<'r>) -> Self {
        Self([item, defaults])
    }

    pub fn alone(request: &'r AccessRequest<'r>) -> Self {
        Self([request, request])
    }

    /// Without `needs_id`, the id is ignored.
    pub fn subject(self, needs_id: bool) -> Result<Entity<'r>> {
        let layers = || self.0.into_iter().filter_map(|request| request.subject.as_ref());
        let id = if needs_id { layers().next().and_then(|it| text(&it.id)) } else { Some("") };
        Ok(Entity {
            kind: required("subject.type", layers().find_map(|it| text(&it.kind)))?,
            id: required("subject.id", id)?,
        })
    }

    pub fn action(self) -> Result<&'r str> {
        required("action", self.0.into_iter().find_map(|request| request.action.as_ref()).map(|action| &*action.name.0))
    }

    pub fn resource(self, needs_id: bool) -> Result<Resource<'r>> {
        let layers = || self.0.into_iter().filter_map(|request| request.resource.as_ref());
        let id = if needs_id { layers().next().and_then(|it| text(&it.id)) } else { Some("") };
        let placement = layers().next().and_then(|resource| resource.properties.as_ref());
        Ok(Resource {
            kind: required("resource.type", layers().find_map(|it| text(&it.kind)))?,
            id: required("resource.id", id)?,
            audience: self.0.into_iter().find_map(|request| text(&request.context.as_ref()?.audience)),
            owner: placement.and_then(|placement| text(&placement.owner)),
            space: placement.and_then(|placement| placement.space.as_ref()).map(text),
        })
    }

    pub fn wants_reason(self) -> bool {
        let context = self.0.into_iter().find_map(|request| request.context.as_ref());
        context.and_then(|context| context.explain).is_some_and(|explain| explain.get() == "true")
    }
}

#[derive(Serialize, ToSchema)]
pub struct Decision {
    pub decision: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub context: Option<DecisionContext>,
}

#[derive(Serialize, ToSchema)]
pub struct DecisionContext {
    pub code: &'static str,
    pub reason: String,
}

/// A request without `evaluations` is answered as a single one.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub enum Decisions {
    Batch { evaluations: Vec<Decision> },
    Single(Decision),
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub enum SearchResult {
    Entity {
        #[serde(rename = "type")]
        kind: String,
        id: String,
    },
    Action {
        name: String,
    },
}

#[derive(Serialize, ToSchema)]
pub struct SearchResults {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub page: Option<PageResponse>,
    pub results: Vec<SearchResult>,
}

#[derive(Serialize, ToSchema)]
pub struct PageResponse {
    /// Empty on the last page.
    pub next_token: String,
    pub count: usize,
}

#[derive(Serialize, ToSchema)]
pub struct Configuration {
    pub policy_decision_point: String,
    pub access_evaluation_endpoint: String,
    pub access_evaluations_endpoint: String,
    pub search_subject_endpoint: String,
    pub search_resource_endpoint: String,
    pub search_action_endpoint: String,
}
