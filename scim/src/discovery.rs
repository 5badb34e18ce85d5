//! What Usher says about itself at the three discovery endpoints.

use serde_json::{Value, json};

use crate::{
    query::MOST_COUNT,
    schema::{Attribute, ENTERPRISE, EXTENSION, ResourceType, Shape},
};

fn described(kind: &str, location: String, mut own: Value) -> Value {
    own["schemas"] = json!([format!("urn:ietf:params:scim:schemas:core:2.0:{kind}")]);
    own["meta"] = json!({ "resourceType": kind, "location": location });
    own
}

pub fn configuration(base: &str) -> Value {
    let no = json!({ "supported": false });
    let own = json!({
        "patch": { "supported": true },
        "filter": { "supported": true, "maxResults": MOST_COUNT },
        "bulk": { "supported": false, "maxOperations": 0, "maxPayloadSize": 0 },
        "changePassword": no,
        "sort": no,
        "etag": no,
        "authenticationSchemes": [{ "type": "oauthbearertoken", "name": "Bearer token", "description": "The token of the directory's connection", "primary": true }],
    });
    described("ServiceProviderConfig", format!("{base}/ServiceProviderConfig"), own)
}

pub fn resource_types(base: &str) -> Vec<Value> {
    let one = |kind: ResourceType| {
        let name = kind.name();
        let extensions =
            Vec::from_iter((kind == ResourceType::User).then(|| json!({ "schema": ENTERPRISE, "required": false })));
        let own = json!({ "id": name, "name": name, "endpoint": format!("/{name}s"), "schema": kind.urn(), "schemaExtensions": extensions });
        described("ResourceType", format!("{base}/ResourceTypes/{name}"), own)
    };
    ResourceType::BOTH.map(one).into()
}

fn attribute(it: &Attribute, key: &str) -> Value {
    let (kind, more) = match it.shape {
        Shape::Text | Shape::Exact => ("string", None),
        Shape::Flag => ("boolean", None),
        Shape::Time => ("dateTime", None),
        Shape::Reference(to) => ("reference", Some(("referenceTypes", json!([to])))),
        Shape::Object(parts) | Shape::List(parts) => {
            ("complex", Some(("subAttributes", parts.iter().map(|part| attribute(part, "")).collect())))
        }
    };
    let mut all = json!({
        "name": it.name,
        "type": kind,
        "multiValued": it.is_list(),
        "required": it.name == key,
        "caseExact": it.shape == Shape::Exact,
        "mutability": if it.is_read_only { "readOnly" } else { "readWrite" },
        "returned": "default",
        "uniqueness": if it.name == key { "server" } else { "none" },
    });
    more.into_iter().for_each(|(name, value)| all[name] = value);
    all
}

pub fn schemas(base: &str) -> Vec<Value> {
    let core = ResourceType::BOTH.map(|kind| (kind.urn(), kind.name(), kind.attributes(), kind.key_attribute()));
    let one = |(id, name, attributes, key): (String, &str, &[Attribute], &str)| {
        let attributes: Vec<_> = attributes.iter().map(|it| attribute(it, key)).collect();
        described("Schema", format!("{base}/Schemas/{id}"), json!({ "id": id, "name": name, "attributes": attributes }))
    };
    core.into_iter().chain([(ENTERPRISE.to_owned(), "EnterpriseUser", EXTENSION.parts(), "")]).map(one).collect()
}
