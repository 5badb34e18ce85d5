//! An organization's settings.

use super::prelude::*;

#[derive(Clone, Serialize, Deserialize)]
pub struct SettingsPage {
    pub org: OrgView,
    pub guard_data: GuardData,
}

#[server(prefix = "/fn", endpoint = "settings/load", input = Json)]
pub async fn load_settings(at: Fields) -> Result<SettingsPage, Failure> {
    let (cx, org) = context::with_org(&at)?;
    authz::require(&cx, &org, &[Console::OrgEdit, Console::OrgDelete, Console::OrgTransfer]).await?;
    let guard_data = orgs::guard_data(&cx, &org, &[]).await?;
    Ok(SettingsPage { org: orgs::get(&cx, &org).await?, guard_data })
}

#[server(prefix = "/fn", endpoint = "settings/rename", input = Json)]
pub async fn rename_org(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    orgs::update(&cx, &org, &OrgPatch { name: Some(form.text("name").into()), ..OrgPatch::default() }).await?;
    Done::say("The name is saved.")
}

/// Shows the plan. The plan's own form sends its `version`, and that applies the pack.
#[server(prefix = "/fn", endpoint = "settings/pack", input = Json)]
pub async fn apply_pack(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let file = form.file("file").unwrap_or_else(|| form.text("pack_toml").into());
    let version = form.number("version")?;
    let options = PackOptions { dry_run: Some(version.is_none()), replace: Some(form.is_on("replace")), version };
    let outcome = orgs::apply_pack(&cx, &org, &file, &options).await?;
    if outcome.applied {
        return Done::say("The pack is applied.");
    }
    let request = Fields::default()
        .with("pack_toml", PackFile::decode(&file)?)
        .with_tick("replace", form.is_on("replace"))
        .with("version", outcome.version);
    Done::show(Reveal::Plan { outcome, request })
}

#[server(prefix = "/fn", endpoint = "settings/transfer", input = Json)]
pub async fn transfer_org(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let form = context::resolve_picks(&cx, &org, None, form).await?;
    orgs::transfer(&cx, &org, &Transfer { member: form.text("member").into() }).await?;
    Done::say_at(paths::org(&org, ""), "Ownership is transferred.")
}

#[server(prefix = "/fn", endpoint = "settings/delete", input = Json)]
pub async fn delete_org(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let name = orgs::get(&cx, &org).await?.name;
    if form.text("confirmation").trim() != name {
        return Err(Problem::invalid("confirmation", "That is not the organization's name. Type it exactly.").into());
    }
    orgs::delete(&cx, &org).await?;
    Done::say_at("/", format!("{name} is deleted."))
}
