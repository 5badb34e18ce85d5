//! Writes exports, a page at a time, so that none is ever whole in memory. No cell can run as a formula.

use sea_orm::ActiveEnum;
use usher_domain::{
    OrgKey,
    records::{MemberView, Page},
    requests::{AuditQuery, MemberQuery, ReviewQuery},
};

use crate::{
    authn::RequestContext,
    error::{Error, Result},
    store,
    subjects::{audit_log, members, orgs, reviews},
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
    Review(OrgKey, String, ReviewQuery),
}

/// An export in progress. Each page is read through the operation that lists it, with its check of the caller.
pub struct Export {
    cx: RequestContext,
    subject: Exportable,
    cursor: Option<String>,
    is_first: bool,
}

pub fn export(cx: &RequestContext, subject: Exportable) -> Export {
    Export { cx: cx.clone(), subject, cursor: None, is_first: true }
}

impl Export {
    /// The next part of the file, or `None` after the last.
    pub async fn next(&mut self) -> Result<Option<Vec<u8>>> {
        let cx = &self.cx;
        let cursor = self.cursor.clone();
        if !self.is_first && cursor.is_none() {
            return Ok(None);
        }
        let (bytes, next_cursor) = match &self.subject {
            Exportable::Members(org, query) => {
                let page = members::list(cx, org, &MemberQuery { limit: PAGE, cursor, ..query.clone() }).await?;
                if query.limit.is_some() || query.cursor.is_some() {
                    let field = if query.limit.is_some() { "limit" } else { "cursor" };
                    return Err(Error::invalid(field, format!("An export has no pages. Leave `{field}` out.")));
                }
                self.write(["id", "name", "email", "role", "external_id", "kind", "status", "end_date"], page, member)?
            }
            Exportable::Events { org, query, as_csv } => {
                let query = AuditQuery { limit: PAGE, cursor, ..query.clone() };
                let page = match org {
                    Some(org) => orgs::events_to_export(cx, org, &query).await?,
                    None => audit_log::list_instance(cx, &query).await?,
                };
                if *as_csv {
                    self.write(audit_log::csv::HEADINGS, page, audit_log::csv::row)?
                } else {
                    (
                        page.items.iter().map(|it| Ok(store::to_json(it)? + "\n")).collect::<Result<String>>()?.into(),
                        page.next_cursor,
                    )
                }
            }
            Exportable::Review(org, id, query) => {
                let review = reviews::get(cx, org, id).await?;
                let query = ReviewQuery { limit: PAGE, cursor, ..query.clone() };
                let page = reviews::items(cx, org, id, &query).await?;
                self.write(reviews::csv::HEADINGS, page, |item| reviews::csv::row(&review, item, role_cell))?
            }
        };
        self.cursor = next_cursor;
        self.is_first = false;
        Ok(Some(bytes))
    }

    fn write<T, const N: usize>(
        &self,
        headings: [&str; N],
        page: Page<T>,
        row: impl Fn(T) -> [String; N],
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

fn member(it: MemberView) -> [String; 8] {
    [
        it.id.to_string(),
        it.name,
        or_empty(it.email),
        role_cell(it.role),
        or_empty(it.external_id),
        it.kind.to_value(),
        it.status.to_value(),
        or_empty(it.expires_at),
    ]
}
