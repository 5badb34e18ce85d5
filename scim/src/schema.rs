//! The attributes that Usher keeps, and how a name finds one.

pub const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ResourceType {
    User,
    Group,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Text,
    /// Text whose case counts.
    Exact,
    Flag,
    Time,
    /// To a resource of this type.
    Reference(&'static str),
    Object(&'static [Attribute]),
    List(&'static [Attribute]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Attribute {
    pub name: &'static str,
    pub shape: Shape,
    pub is_read_only: bool,
}

/// From a resource down to one attribute.
pub type Path = Vec<&'static Attribute>;

const fn of(name: &'static str, shape: Shape) -> Attribute {
    Attribute { name, shape, is_read_only: false }
}

const fn text(name: &'static str) -> Attribute {
    of(name, Shape::Text)
}

const fn read_only(name: &'static str, shape: Shape) -> Attribute {
    Attribute { name, shape, is_read_only: true }
}

const PRIMARY: Attribute = of("primary", Shape::Flag);
const LABELLED: Shape = Shape::List(&[text("value"), text("display"), text("type"), PRIMARY]);
const USER_REFERENCE: Attribute = of("$ref", Shape::Reference("User"));

/// Every resource has these, so no schema lists them.
const COMMON: &[Attribute] = &[
    read_only("id", Shape::Exact),
    of("externalId", Shape::Exact),
    read_only(
        "meta",
        Shape::Object(&[
            text("resourceType"),
            of("created", Shape::Time),
            of("lastModified", Shape::Time),
            text("location"),
        ]),
    ),
];

const USER: &[Attribute] = &[
    text("userName"),
    of(
        "name",
        Shape::Object(&[
            text("formatted"),
            text("familyName"),
            text("givenName"),
            text("middleName"),
            text("honorificPrefix"),
            text("honorificSuffix"),
        ]),
    ),
    text("displayName"),
    text("nickName"),
    of("profileUrl", Shape::Reference("external")),
    text("title"),
    text("userType"),
    text("preferredLanguage"),
    text("locale"),
    text("timezone"),
    of("active", Shape::Flag),
    of("emails", LABELLED),
    of("phoneNumbers", LABELLED),
    of(
        "addresses",
        Shape::List(&[
            text("formatted"),
            text("streetAddress"),
            text("locality"),
            text("region"),
            text("postalCode"),
            text("country"),
            text("type"),
            PRIMARY,
        ]),
    ),
];

pub const EXTENSION: &Attribute = &of(
    ENTERPRISE,
    Shape::Object(&[
        text("employeeNumber"),
        text("costCenter"),
        text("organization"),
        text("division"),
        text("department"),
        of("manager", Shape::Object(&[of("value", Shape::Exact), USER_REFERENCE, text("displayName")])),
    ]),
);

const GROUP: &[Attribute] = &[
    text("displayName"),
    of("members", Shape::List(&[of("value", Shape::Exact), USER_REFERENCE, read_only("display", Shape::Text)])),
];

impl Attribute {
    pub fn parts(&self) -> &'static [Attribute] {
        if let Shape::Object(parts) | Shape::List(parts) = self.shape { parts } else { &[] }
    }

    pub fn part(&self, name: &str) -> Option<&'static Attribute> {
        named(self.parts(), name)
    }

    pub fn is_list(&self) -> bool {
        matches!(self.shape, Shape::List(_))
    }
}

fn named(all: &'static [Attribute], name: &str) -> Option<&'static Attribute> {
    all.iter().find(|it| it.name.eq_ignore_ascii_case(name))
}

fn after<'a>(text: &'a str, start: &str) -> Option<&'a str> {
    text.split_at_checked(start.len()).filter(|parts| parts.0.eq_ignore_ascii_case(start)).map(|parts| parts.1)
}

impl ResourceType {
    pub const BOTH: [Self; 2] = [Self::User, Self::Group];

    pub fn name(self) -> &'static str {
        if self == Self::User { "User" } else { "Group" }
    }

    pub fn urn(self) -> String {
        format!("urn:ietf:params:scim:schemas:core:2.0:{}", self.name())
    }

    pub(crate) fn attributes(self) -> &'static [Attribute] {
        if self == Self::User { USER } else { GROUP }
    }

    /// The one that is required, and unique in any case.
    pub fn key_attribute(self) -> &'static str {
        if self == Self::User { "userName" } else { "displayName" }
    }

    /// `None` for an attribute that Usher does not keep.
    pub(crate) fn resolve(self, name: &str) -> Option<Path> {
        let is_user = self == Self::User;
        let (mut path, rest) = match after(name, ENTERPRISE).filter(|_| is_user) {
            Some("") => return Some(vec![EXTENSION]),
            Some(rest) => (vec![EXTENSION], rest.strip_prefix([':', '.'])?),
            None => (Vec::new(), after(name, &format!("{}:", self.urn())).unwrap_or(name)),
        };
        for step in rest.split('.') {
            let found = match path.last() {
                Some(parent) => [None, parent.part(step)],
                None => match named(self.attributes(), step).or(named(COMMON, step)) {
                    // Entra names `manager` without its schema.
                    None if is_user => [Some(EXTENSION), EXTENSION.part(step)],
                    own => [None, own],
                },
            };
            path.extend(found[0].into_iter().chain([found[1]?]));
        }
        Some(path)
    }
}
