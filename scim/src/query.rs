//! Which resources a request asks for, and which of their attributes.

use serde_json::{Value, json};
use usher_domain::Result;

use crate::{
    error::Flaw,
    filter::Filter,
    operation::{field, items},
    schema::{Path, ResourceType},
};

const USUAL_COUNT: usize = 100;
pub const MOST_COUNT: usize = 1_000;

#[derive(Debug, Default)]
pub struct Projection {
    only: Vec<String>,
    without: Vec<String>,
}

#[derive(Debug)]
pub struct Search {
    pub types: Vec<(ResourceType, Option<Filter>)>,
    /// How many to pass over.
    pub skip: usize,
    pub count: usize,
}

/// Keeps what the paths name, or else all the rest.
fn cut(value: &mut Value, paths: &[&[&crate::schema::Attribute]], keeps_named: bool) {
    match value {
        Value::Array(all) => all.iter_mut().for_each(|item| cut(item, paths, keeps_named)),
        Value::Object(all) => all.retain(|name, part| {
            let below: Vec<_> = paths
                .iter()
                .filter_map(|path| path.split_first().filter(|it| it.0.name == name))
                .map(|it| it.1)
                .collect();
            match below.iter().map(|rest| rest.len()).min() {
                _ if ["id", "schemas"].contains(&name.as_str()) => true,
                None => !keeps_named,
                Some(0) => keeps_named,
                Some(_) => {
                    cut(part, &below, keeps_named);
                    true
                }
            }
        }),
        _ => {}
    }
}

impl Projection {
    /// From a query or the body of a search.
    pub(crate) fn read(parameters: &Value) -> Self {
        let names = |name| {
            items(field(parameters, name))
                .iter()
                .filter_map(Value::as_str)
                .flat_map(|it| it.split(','))
                .map(str::trim)
                .filter(|it| !it.is_empty())
                .take(200)
                .map(str::to_owned)
                .collect()
        };
        Self { only: names("attributes"), without: names("excludedAttributes") }
    }

    pub fn is_given(&self) -> bool {
        !self.only.is_empty() || !self.without.is_empty()
    }

    fn paths(&self, kind: ResourceType) -> [Vec<Path>; 2] {
        [&self.only, &self.without].map(|names| names.iter().filter_map(|name| kind.resolve(name)).collect())
    }

    pub fn shows_members(&self) -> bool {
        let [only, without] = self.paths(ResourceType::Group);
        let is_members = |path: &Path| path.first().is_some_and(|it| it.name == "members");
        (self.only.is_empty() || only.iter().any(is_members))
            && !without.iter().any(|path| path.len() == 1 && is_members(path))
    }

    pub fn apply(&self, kind: ResourceType, mut resource: Value) -> Value {
        let [only, without] = self.paths(kind);
        if !self.only.is_empty() {
            cut(&mut resource, &only.iter().map(Vec::as_slice).collect::<Vec<_>>(), true);
        }
        cut(&mut resource, &without.iter().map(Vec::as_slice).collect::<Vec<_>>(), false);
        resource
    }
}

impl Search {
    pub(crate) fn read(types: &[ResourceType], parameters: &Value) -> Result<Self> {
        let number = |name: &str| match field(parameters, name) {
            Value::Null => Ok(None),
            sent => {
                let whole = sent.as_i64().or_else(|| sent.as_str()?.parse().ok());
                whole
                    .map(|it| Some(usize::try_from(it).unwrap_or(0)))
                    .ok_or_else(|| Flaw::Value.because(format!("`{name}` is a whole number.")))
            }
        };
        let filter = |kind| match field(parameters, "filter") {
            Value::Null => Ok(None),
            sent => Filter::read(kind, sent.as_str().unwrap_or_default()).map(Some),
        };
        Ok(Self {
            types: types.iter().map(|kind| Ok((*kind, filter(*kind)?))).collect::<Result<_>>()?,
            skip: number("startIndex")?.unwrap_or(1).saturating_sub(1),
            count: number("count")?.unwrap_or(USUAL_COUNT).min(MOST_COUNT),
        })
    }

    pub fn answer(&self, total: usize, page: Vec<Value>) -> Value {
        list(total, self.skip, page)
    }
}

pub fn list(total: usize, skip: usize, page: Vec<Value>) -> Value {
    json!({ "schemas": ["urn:ietf:params:scim:api:messages:2.0:ListResponse"], "totalResults": total, "startIndex": skip + 1, "itemsPerPage": page.len(), "Resources": page })
}
