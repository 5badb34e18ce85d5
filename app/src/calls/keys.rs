//! The key that a name would get. The server makes it, since it has the tables and knows which are taken.

use super::prelude::*;

#[server(prefix = "/fn", endpoint = "key/load", input = Json)]
pub async fn find_key(at: Fields) -> Result<String, Failure> {
    made_key(&context::current()?, &at).await
}

pub(super) async fn made_key(cx: &RequestContext, form: &Fields) -> Result<String, Failure> {
    let org = OrgKey::from(form.text("org"));
    let name = form.text("name");
    Ok(match form.text(names::KEY_OF) {
        "org" => orgs::key_for(cx, name).await?.to_string(),
        "space" => spaces::key_for(cx, &org, name).await?.to_string(),
        _ => roles::key_for(cx, &org, super::roles::scope_of(form), name).await?.to_string(),
    })
}
