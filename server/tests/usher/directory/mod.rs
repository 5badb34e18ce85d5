//! SCIM and group rules, on two nodes.

mod claimants;
mod claims;
mod habits;
mod life;
mod members;
mod people;
mod protocol;
mod roles;

use crate::support::*;

const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

/// A directory's side of a connection.
struct Scim(Client);

impl Scim {
    fn connect(owner: &Client) -> Self {
        Self(owner.bearing(&owner.call("POST O/directory", json!({})).is(201)))
    }

    /// `route` is a method, and a path under the connection's address.
    fn call(&self, route: &str, body: Value) -> Reply {
        self.0.call(&route.replacen(' ', " ^/orgs/acme/scim/v2", 1), body)
    }

    #[track_caller]
    fn get(&self, path: &str) -> Value {
        self.call(&format!("GET {path}"), Value::Null).is(200)
    }

    fn search(&self, endpoint: &str, filter: &str) -> Reply {
        self.call(
            &format!(
                "GET /{endpoint}?filter={}",
                String::from_iter(form_urlencoded::byte_serialize(filter.as_bytes()))
            ),
            Value::Null,
        )
    }

    #[track_caller]
    fn ids(&self, endpoint: &str, filter: &str) -> Vec<String> {
        column(self.search(endpoint, filter).is(200)["Resources"].as_array().unwrap(), "id")
    }

    #[track_caller]
    fn user(&self, email: &str) -> String {
        text(&self.call("POST /Users", json!({ "userName": email })).is(201)["id"])
    }

    /// Its path.
    #[track_caller]
    fn group(&self, name: &str, members: &[&str]) -> String {
        format!(
            "/Groups/{}",
            text(&self.call("POST /Groups", json!({ "displayName": name, "members": values(members) })).is(201)["id"])
        )
    }

    fn patch(&self, path: &str, operations: Value) -> Reply {
        self.call(
            &format!("PATCH {path}"),
            json!({ "schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"], "Operations": operations }),
        )
    }

    fn set(&self, user: &str, path: &str, value: impl Into<Value>) -> Reply {
        self.patch(&format!("/Users/{user}"), json!([{ "op": "replace", "path": path, "value": value.into() }]))
    }

    /// `op` is `add` or `remove`.
    fn put(&self, op: &str, group: &str, user: &str) -> Reply {
        self.patch(group, json!([{ "op": op, "path": "members", "value": values(&[user]) }]))
    }

    fn members(&self, group: &str) -> Vec<String> {
        column(self.get(group)["members"].as_array().unwrap(), "value")
    }

    fn delete(&self, user: &str) -> Reply {
        self.call(&format!("DELETE /Users/{user}"), Value::Null)
    }
}

fn values(ids: &[&str]) -> Value {
    ids.iter().map(|id| json!({ "value": id })).collect()
}

fn site() -> (Site, Scim) {
    let site = Site::new();
    let scim = Scim::connect(&site.owner);
    (site, scim)
}

#[track_caller]
fn rule(site: &Site, rules: Value) -> Value {
    site.owner.ok("PUT O/group-rules", json!({ "rules": rules }))
}

/// With the rules that Admins and Viewers get those roles.
fn ruled_site() -> (Site, Scim) {
    let (site, scim) = site();
    rule(&site, json!([{ "group": "Viewers", "role": "viewer" }, { "group": "Admins", "role": "admin" }]));
    (site, scim)
}

#[track_caller]
fn is_fault(reply: Reply, status: u16, kind: &str) {
    let body = reply.is(status);
    assert_eq!(
        (reply.header("content-type"), &body["schemas"][0]),
        ("application/scim+json", &json!("urn:ietf:params:scim:api:messages:2.0:Error"))
    );
    assert_eq!(
        (text(&body["status"]), body["scimType"].as_str().unwrap_or_default()),
        (status.to_string(), kind),
        "{body}"
    );
}
