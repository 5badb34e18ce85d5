//! Writes exports, a page at a time, so that none is ever whole in memory. No cell can run as a formula.

use sea_orm::ActiveEnum;
use usher_domain::{
    OrgKey,
    records::{EventView, MemberView, Page, ReviewItem, Verdict},
    requests::{AuditQuery, MemberQuery, ReviewQuery},
};

use crate::{
    core::{caller::Caller, instance::Usher},
    error::{Error, Result},
    store,
};

/// No role has this key.
pub const UNSET: &str = "(unset)";
const PAGE: Option<usize> = Some(500);

#[derive(Clone)]
pub enum Exportable {
    /// Those whom the list shows for this query, on all of its pages.
    Members(OrgKey, MemberQuery),
    /// An organization's log, or with `None` the instance's. As CSV, or else as JSON Lines.
    Events {
        org: Option<OrgKey>,
        query: AuditQuery,
        as_csv: bool,
    },
    Review(OrgKey, String),
}

/// An export in progress. Each page is read through the operation that lists it, with its check of the caller.
pub struct Export {
    usher: Usher,
    caller: Caller,
    subject: Exportable,
    cursor: Option<String>,
    is_first: bool,
}

impl Usher {
    pub fn export(&self, caller: &Caller, subject: Exportable) -> Export {
        Export { usher: self.clone(), caller: caller.clone(), subject, cursor: None, is_first: true }
    }
}

impl Export {
    /// The next part of the file, or `None` after the last.
    pub async fn next(&mut self) -> Result<Option<Vec<u8>>> {
        let (Self { usher, caller, .. }, cursor) = (&*self, self.cursor.clone());
        if !self.is_first && cursor.is_none() {
            return Ok(None);
        }
        let (bytes, next_cursor) = match &self.subject {
            Exportable::Members(org, query) => {
                let page = usher.members(caller, org, &MemberQuery { limit: PAGE, cursor, ..query.clone() }).await?;
                if query.limit.is_some() || query.cursor.is_some() {
                    let field = if query.limit.is_some() { "limit" } else { "cursor" };
                    return Err(Error::invalid(field, format!("An export has no pages. Leave `{field}` out.")));
                }
                self.write(["id", "name", "email", "role", "external_id", "kind", "status"], page, member)?
            }
            Exportable::Events { org, query, as_csv } => {
                let query = AuditQuery { limit: PAGE, cursor, ..query.clone() };
                let page = match org {
                    Some(org) => usher.events_to_export(caller, org, &query).await?,
                    None => usher.instance_events(caller, &query).await?,
                };
                match as_csv {
                    true => self.write(
                        ["seq", "at", "actor", "token", "action", "target", "summary", "before", "after", "hash"],
                        page,
                        event,
                    )?,
                    false => (
                        page.items.iter().map(|it| Ok(store::to_json(it)? + "\n")).collect::<Result<String>>()?.into(),
                        page.next_cursor,
                    ),
                }
            }
            Exportable::Review(org, id) => {
                let page = usher
                    .review_items(caller, org, id, &ReviewQuery { limit: PAGE, cursor, ..ReviewQuery::default() })
                    .await?;
                let headings = [
                    "id",
                    "name",
                    "email",
                    "role",
                    "grants",
                    "flags",
                    "last_active_at",
                    "decision",
                    "new_role",
                    "grants_dropped",
                    "decided_by",
                    "space_roles",
                    "successor",
                ];
                self.write(headings, page, reviewed)?
            }
        };
        (self.cursor, self.is_first) = (next_cursor, false);
        Ok(Some(bytes))
    }

    fn write<T, const N: usize>(
        &self,
        headings: [&str; N],
        page: Page<T>,
        row: fn(T) -> [String; N],
    ) -> Result<(Vec<u8>, Option<String>)> {
        let bytes = usher_files::csv(self.is_first.then_some(headings), page.items.into_iter().map(row));
        Ok((bytes.map_err(Error::internal)?, page.next_cursor))
    }
}

fn or_empty(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

fn role_cell(role: Option<usher_domain::RoleKey>) -> String {
    role.map_or(UNSET.to_owned(), |role| role.to_string())
}

fn member(it: MemberView) -> [String; 7] {
    [
        it.id.to_string(),
        it.name,
        or_empty(it.email),
        role_cell(it.role),
        or_empty(it.external_id),
        it.kind.to_value(),
        it.status.to_value(),
    ]
}

fn event(it: EventView) -> [String; 10] {
    let json = |value: serde_json::Value| or_empty(Some(value).filter(|value| !value.is_null()));
    let (actor, token) = (it.actor.name, or_empty(it.actor.token_name));
    [
        it.seq.to_string(),
        it.at.to_string(),
        actor,
        token,
        it.action,
        it.target.name,
        it.summary,
        json(it.before),
        json(it.after),
        it.hash,
    ]
}

fn reviewed(it: ReviewItem) -> [String; 13] {
    let change = it.decision.clone().filter(|decision| decision.verdict == Verdict::Change);
    [
        it.member.to_string(),
        it.name,
        or_empty(it.email),
        role_cell(it.role),
        it.grants.iter().map(|grant| grant.permission.as_str()).collect::<Vec<_>>().join(" "),
        it.flags.iter().map(|flag| flag.key()).collect::<Vec<_>>().join(" "),
        or_empty(it.last_active_at),
        or_empty(it.decision.as_ref().map(|decision| decision.verdict.key())),
        or_empty(change.clone().map(|change| role_cell(change.role))),
        or_empty(change.map(|change| change.drop_grants)),
        or_empty(it.decision.as_ref().map(|decision| &decision.by)),
        it.spaces.iter().map(|(space, role)| format!("{space}:{role}")).collect::<Vec<_>>().join(" "),
        or_empty(it.decision.and_then(|decision| decision.successor).map(|successor| successor.name)),
    ]
}
