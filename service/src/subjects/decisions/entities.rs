//! What a decision is about, as a request names it.

impl<'a> Resource<'a> {
    /// The space that the request itself names.
    pub(super) fn named_space(&self) -> Option<&'a str> {
        if self.kind == "space" { Some(self.id) } else { self.space.flatten() }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Entity<'a> {
    pub kind: &'a str,
    pub id: &'a str,
}

/// A resource as a request describes it. The registry may know more, or otherwise.
#[derive(Clone, Copy, Debug, Default)]
pub struct Resource<'a> {
    pub kind: &'a str,
    pub id: &'a str,
    /// The client id of the application that it is in, from the request's `context.audience`.
    pub audience: Option<&'a str>,
    pub owner: Option<&'a str>,
    /// `Some(None)` says that it belongs to the whole organization, and `None` says nothing.
    pub space: Option<Option<&'a str>>,
}

/// Resource types that Usher knows itself. Any other is the host's.
pub(crate) const OWN_TYPES: [&str; 5] = ["org", "space", "user", "agent", "tool"];
