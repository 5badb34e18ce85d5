//! One's own account.

use crate::calls::prelude::*;

/// Nothing for a session that opens one organization alone.
#[server(prefix = "/fn", endpoint = "account/load", input = Json)]
pub async fn load_account(at: Fields) -> Result<Option<(Me, Security, Vec<Device>)>, Failure> {
    let (door, _) = Door::to_org(&at)?;
    let me = door.me(&door.caller).await?;
    if me.is_confined {
        return Ok(None);
    }
    Ok(Some((me, door.security(&door.caller).await?, door.devices(&door.caller, door.session.id()).await?)))
}

#[server(prefix = "/fn", endpoint = "account/rename", input = Json)]
pub async fn rename_self(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    door.update_me(&door.caller, &Rename { name: Some(form.text("name").into()) }).await?;
    Done::say("Your name is saved.")
}

#[server(prefix = "/fn", endpoint = "account/avatar", input = Json)]
pub async fn set_avatar(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    let upload = (!form.is_on("remove")).then(|| form.file("avatar").unwrap_or_default());
    door.set_avatar(&door.caller, upload).await?;
    Done::say(if form.is_on("remove") { "Your picture is removed." } else { "Your picture is saved." })
}

#[server(prefix = "/fn", endpoint = "account/password", input = Json)]
pub async fn change_password(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    let change = PasswordChange {
        current_password: form.text("current_password").into(),
        password: form.text("password").into(),
        keep_tokens: form.is_on("keep_tokens"),
    };
    door.start_session(&door.change_password(&door.caller, &change).await?).await?;
    let tokens = if change.keep_tokens { "" } else { " Your tokens are revoked." };
    Done::say(format!("Your password is changed, and your other devices are signed out.{tokens}"))
}

#[server(prefix = "/fn", endpoint = "account/end_device", input = Json)]
pub async fn end_device(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    door.end_device(&door.caller, &form.text("device").into()).await?;
    Done::say("That device is signed out.")
}
