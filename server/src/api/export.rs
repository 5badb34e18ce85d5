//! Sends an export as it is written.

use usher_service::subjects::files::Exportable;

use super::prelude::*;
use crate::problem::Result;

pub const CSV: &str = "text/csv; charset=utf-8";

/// An export has every row that matches, so it could not follow these.
pub fn refuse_paging(limit: Option<usize>, cursor: Option<&str>) -> Result<()> {
    match limit.map(|_| "limit").or(cursor.map(|_| "cursor")) {
        Some(field) => {
            let detail = format!("An export has no pages. Leave `{field}` out, or ask for the list.");
            Err(usher_domain::Problem::invalid(field, detail).into())
        }
        None => Ok(()),
    }
}

/// The first page is read before the answer starts, so that a refusal still gets its status.
pub async fn export(cx: &Call, name: String, media_type: &'static str, subject: Exportable) -> Result<File> {
    let mut export = files::export(cx, subject);
    let first = export.next().await?;
    let pages = futures_util::stream::try_unfold((first, export), async |(page, mut export)| match page {
        Some(page) => export.next().await.map(|next| Some((page, (next, export)))),
        None => Ok(None),
    });
    Ok(File { name, media_type, content: axum::body::Body::from_stream(pages) })
}
