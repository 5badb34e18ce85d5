//! Keeps a form from being carried out twice, which a browser without scripts asks for at a reload or a double click.

use std::time::Duration;

use async_recursion::async_recursion as boxed;

use crate::{authn::RequestContext, authz, error::Result, store::quotas::Quota};

const SENDINGS: Quota = Quota { name: "sendings of", most: 1, span: Duration::from_secs(30 * 24 * 3600) };

/// False if the caller has sent this form before. `form` is all of it, with a random part from its page.
#[boxed]
pub async fn claim(cx: &RequestContext, form: &str) -> Result<bool> {
    authz::require_caller(cx).await?;
    SENDINGS.take(&cx.db.writer, form, cx.now()).await
}

/// For a form that has changed nothing, and so may come again.
#[boxed]
pub async fn release(cx: &RequestContext, form: &str) -> Result<()> {
    SENDINGS.forget(&cx.db.writer, form).await
}
