//! A resource as its directory sent it, and what Usher reads from it.

use serde_json::{Value, json};
use usher_domain::{Timestamp, text};

use crate::{
    operation::items,
    schema::{ENTERPRISE, ResourceType},
};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Document(pub Value);

pub struct Meta<'a> {
    /// The connection's address.
    pub base: &'a str,
    pub kind: ResourceType,
    pub id: &'a str,
    pub created: Timestamp,
    pub modified: Timestamp,
}

impl Document {
    /// Those that directories look up by.
    pub const INDEXED: [&str; 4] = ["userName", "externalId", "displayName", "emails.value"];

    /// For a member of whom the directory has said nothing yet.
    pub fn of_person(name: &str, email: &str) -> Self {
        let (given, family) = name.rsplit_once(' ').unwrap_or((name, name));
        Self(
            json!({ "userName": email, "displayName": name, "name": { "givenName": given, "familyName": family }, "active": true, "emails": [{ "value": email, "type": "work", "primary": true }] }),
        )
    }

    pub fn text(&self, attribute: &str) -> Option<&str> {
        self.0[attribute].as_str()
    }

    /// Each of [`Self::INDEXED`] with each of its values.
    pub fn index_keys(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let emails = items(&self.0["emails"]).iter().filter_map(|item| Some(("emails.value", item["value"].as_str()?)));
        Self::INDEXED.into_iter().filter_map(|name| Some((name, self.text(name)?))).chain(emails)
    }

    pub fn is_active(&self) -> Option<bool> {
        self.0["active"].as_bool()
    }

    pub fn deactivated(mut self) -> Self {
        self.0["active"] = false.into();
        self
    }

    /// The work email, or else a `userName` that is one, or else one without a type.
    pub fn email(&self) -> Option<String> {
        let of_type = |kind: &'static str| {
            let mut fitting: Vec<_> = items(&self.0["emails"])
                .iter()
                .filter(|it| it["type"].as_str().unwrap_or_default().eq_ignore_ascii_case(kind))
                .collect();
            fitting.sort_by_key(|item| item["primary"] != true);
            fitting.into_iter().filter_map(|item| item["value"].as_str())
        };
        of_type("work")
            .chain(self.text("userName"))
            .chain(of_type(""))
            .find_map(|typed| text::email("emails", typed).ok())
            .map(|email| {
                Self::before_deletion(&email)
                    .filter(|_| self.is_active() == Some(false))
                    .map_or(email.clone(), str::to_owned)
            })
    }

    /// Entra frees the `userName` of someone whom it deletes by putting their id before it, as 32 hex digits.
    pub fn before_deletion(email: &str) -> Option<&str> {
        let (id, rest) = email.split_at_checked(32)?;
        (id.bytes().all(|it| it.is_ascii_hexdigit()) && !rest.starts_with('@')).then_some(rest)
    }

    /// The ways in which it names the person, best first.
    pub fn names(&self) -> [Option<String>; 3] {
        let part = |name: &str| self.0["name"][name].as_str().unwrap_or_default();
        [
            self.text("displayName").unwrap_or_default(),
            part("formatted"),
            &format!("{} {}", part("givenName"), part("familyName")),
        ]
        .map(|it| text::name("name", it).ok())
    }

    pub fn manager(&self) -> Option<&str> {
        self.0[ENTERPRISE]["manager"]["value"].as_str().filter(|it| !it.is_empty())
    }

    /// `members` are ids with names.
    pub fn resource(
        &self,
        Meta { base, kind, id, created, modified }: Meta<'_>,
        members: &[(String, String)],
    ) -> Value {
        let mut all = self.0.clone();
        all["schemas"] = [kind.urn()].into_iter().chain(all.get(ENTERPRISE).map(|_| ENTERPRISE.to_owned())).collect();
        all["id"] = id.into();
        all["meta"] = json!({ "resourceType": kind.name(), "created": created, "lastModified": modified, "location": format!("{base}/{}s/{id}", kind.name()) });
        if kind == ResourceType::Group {
            all["members"] = members
                .iter()
                .map(|(id, name)| json!({ "value": id, "$ref": format!("{base}/Users/{id}"), "display": name }))
                .collect();
        }
        all
    }
}
