//! One's own account.

use crate::calls::prelude::*;

/// Nothing for a session that opens one organization alone.
pub async fn load_account(cx: RequestContext, _: Fields) -> Result<Option<(Me, Security, Vec<Device>)>, Failure> {
    let me = accounts::me(&cx).await?;
    if me.is_confined {
        return Ok(None);
    }
    Ok(Some((me, factors::security(&cx).await?, accounts::devices(&cx).await?)))
}

#[server(prefix = "/fn", endpoint = "account/rename", input = Json)]
pub async fn rename_self(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    context::require_as_shown(&form, &accounts::me_in_brief(&cx).await?.name)?;
    accounts::update_me(&cx, &Rename { name: Some(form.text("name").into()) }).await?;
    Done::say("Your name is saved.")
}

#[server(prefix = "/fn", endpoint = "account/avatar", input = Json)]
pub async fn set_avatar(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    let upload = (!form.is_on("remove")).then(|| form.file("avatar").unwrap_or_default());
    accounts::set_avatar(&cx, upload).await?;
    Done::say(if form.is_on("remove") { "Your picture is removed." } else { "Your picture is saved." })
}

#[server(prefix = "/fn", endpoint = "account/password", input = Json)]
pub async fn change_password(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    let change = PasswordChange {
        current_password: form.text("current_password").into(),
        password: form.text("password").into(),
        keep_tokens: form.is_on("keep_tokens"),
    };
    session::start(&cx, &accounts::change_password(&cx, &change).await?).await?;
    let tokens = if change.keep_tokens { "" } else { " Your tokens are revoked." };
    Done::say(format!("Your password is changed, and your other devices are signed out.{tokens}"))
}

#[server(prefix = "/fn", endpoint = "account/end_device", input = Json)]
pub async fn end_device(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    accounts::end_device(&cx, &form.text("device").into()).await?;
    Done::say("That device is signed out.")
}
