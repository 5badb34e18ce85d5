//! What a method and a path ask for.

use serde_json::Value;
use usher_domain::{Code, Problem, Result};

use crate::{
    discovery,
    error::Flaw,
    operation::Edit,
    query::{Projection, Search, list},
    schema::ResourceType,
};

#[derive(Debug)]
pub enum Request {
    /// One of the discovery endpoints, with its answer.
    Answered(Value),
    Search(Search),
    Read(ResourceType, String),
    /// Without an id it makes a resource.
    Write(ResourceType, Option<String>, Edit),
    Delete(ResourceType, String),
}

fn object(body: &[u8]) -> Result<Value> {
    match serde_json::from_slice(body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body)) {
        Ok(object @ Value::Object(_)) => Ok(object),
        Ok(_) => Err(Flaw::Syntax.because("Send a JSON object.")),
        Err(error) => Err(Flaw::Syntax.because(format!("The body is not JSON: {error}."))),
    }
}

impl Request {
    /// `path` follows `base`, the connection's address. `query` is an object of texts.
    pub fn read(base: &str, method: &str, path: &str, query: &Value, body: &[u8]) -> Result<(Self, Projection)> {
        let (endpoint, id) =
            path.trim_matches('/').split_once('/').map_or((path.trim_matches('/'), None), |it| (it.0, Some(it.1)));
        let (endpoint, unknown) = (endpoint.to_ascii_lowercase(), || {
            Problem::new(Code::NotFound, "There is no such endpoint. See /ResourceTypes.")
        });
        let wrong_method = || Problem::new(Code::MethodNotAllowed, "This endpoint does not take that method.");
        let kind = ResourceType::BOTH
            .into_iter()
            .find(|kind| endpoint.strip_suffix('s').is_some_and(|it| kind.name().eq_ignore_ascii_case(it)));
        if method == "POST" && (endpoint == ".search" || kind.is_some() && id == Some(".search")) {
            let types = kind.map_or(ResourceType::BOTH.to_vec(), |kind| vec![kind]);
            let body = object(body)?;
            return Ok((Self::Search(Search::read(&types, &body)?), Projection::read(&body)));
        }
        let Some(kind) = kind else {
            let all = match endpoint.as_str() {
                "serviceproviderconfig" => vec![discovery::configuration(base)],
                "resourcetypes" => discovery::resource_types(base),
                "schemas" => discovery::schemas(base),
                _ => return Err(unknown()),
            };
            let answer = match id {
                _ if method != "GET" => return Err(wrong_method()),
                None if all.len() > 1 => Some(list(all.len(), 0, all)),
                _ => all.into_iter().find(|it| it["id"].as_str() == id),
            };
            return Ok((Self::Answered(answer.ok_or_else(unknown)?), Projection::default()));
        };
        let request = match (method, id.map(str::to_owned)) {
            ("GET", None) => Self::Search(Search::read(&[kind], query)?),
            ("GET", Some(id)) => Self::Read(kind, id),
            ("POST", id @ None) | ("PUT", id @ Some(_)) => {
                Self::Write(kind, id, Edit::of_resource(kind, &object(body)?)?)
            }
            ("PATCH", Some(id)) => Self::Write(kind, Some(id.clone()), Edit::of_patch(kind, &id, &object(body)?)?),
            ("DELETE", Some(id)) => Self::Delete(kind, id),
            _ => return Err(wrong_method()),
        };
        Ok((request, Projection::read(query)))
    }
}
