//! An organization's settings.

use super::prelude::*;

#[derive(Clone)]
pub struct SettingsPage {
    pub org: OrgView,
    pub guard_data: GuardData,
}

pub async fn load_settings(cx: RequestContext, at: Fields) -> Result<SettingsPage, Failure> {
    let org = at.org();
    authz::require(&cx, &org, &[Console::OrgEdit, Console::OrgDelete, Console::OrgTransfer]).await?;
    let guard_data = orgs::guard_data(&cx, &org, &[]).await?;
    Ok(SettingsPage { org: orgs::get(&cx, &org).await?, guard_data })
}

#[server(prefix = "/fn", endpoint = "settings/rename", input = Json)]
pub async fn rename_org(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    context::require_as_shown(&form, &orgs::get(&cx, &org).await?.name)?;
    orgs::update(&cx, &org, &OrgPatch { name: Some(form.text("name").into()), ..OrgPatch::default() }).await?;
    Done::say("The name is saved.")
}

#[server(prefix = "/fn", endpoint = "settings/pack", input = Json)]
pub async fn apply_pack(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let file = form.file("file").unwrap_or_else(|| form.text("pack_toml").into());
    let options = PackOptions { replace: Some(form.is_on("replace")), ..PackOptions::default() };
    let is_applied = orgs::apply_pack(&cx, &org, &file, &options).await?.applied;
    Done::say(if is_applied {
        "The pack is applied."
    } else {
        "This pack changes nothing: the organization has it already."
    })
}

#[server(prefix = "/fn", endpoint = "settings/transfer", input = Json)]
pub async fn transfer_org(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let form = context::resolve_picks(&cx, &org, None, form).await?;
    let member = form.given("member").ok_or_else(|| Problem::invalid("member", "Choose a member."))?;
    orgs::transfer(&cx, &org, &Transfer { member }).await?;
    Done::say_at(paths::org(&org, ""), "Ownership is transferred.")
}

#[server(prefix = "/fn", endpoint = "settings/delete", input = Json)]
pub async fn delete_org(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let name = orgs::get(&cx, &org).await?.name;
    // A page shows several spaces as one.
    if form.text("confirmation").split_whitespace().ne(name.split_whitespace()) {
        return Err(Problem::invalid("confirmation", "That is not the organization's name. Type it exactly.").into());
    }
    orgs::delete(&cx, &org).await?;
    Done::say_at("/", format!("{name} is deleted."))
}
