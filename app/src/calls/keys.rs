//! The key that a name would get. The server makes it, since it has the tables and knows which are taken.

use super::prelude::*;

#[server(prefix = "/fn", endpoint = "key/load", input = Json)]
pub async fn load_key(at: Fields) -> Result<String, Failure> {
    made_key(&context::current()?, &at).await
}

#[cfg(feature = "ssr")]
async fn made_key(cx: &RequestContext, form: &Fields) -> Result<String, Failure> {
    let org = OrgKey::from(form.text("org"));
    let name = form.text("name");
    Ok(match form.text(crate::exchange::KEY_OF_FIELD) {
        "org" => orgs::key_for(cx, name).await?.to_string(),
        "space" => spaces::key_for(cx, &org, name).await?.to_string(),
        _ => roles::key_for(cx, &org, super::roles::scope_of(form), name).await?.to_string(),
    })
}

/// Adds to a form that is previewed without scripts what a script would have fetched.
#[cfg(feature = "ssr")]
pub async fn for_preview(cx: &RequestContext, form: Fields) -> Fields {
    if !form.is_on(crate::exchange::KEY_OF_FIELD) || form.given::<&str>("name").is_none() {
        return form;
    }
    let key = made_key(cx, &form).await.ok();
    form.with_all(crate::exchange::MADE_KEY_FIELD, key)
}
