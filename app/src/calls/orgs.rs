//! An organization's settings.

use super::prelude::*;

#[derive(Clone, Serialize, Deserialize)]
pub struct SettingsPage {
    pub org: OrgView,
    pub lens: Lens,
}

#[server(prefix = "/fn", endpoint = "settings/load", input = Json)]
pub async fn load_settings(at: Fields) -> Result<SettingsPage, Failure> {
    let (door, org) = Door::to_org(&at)?;
    door.require(&door.caller, &org, &[Console::OrgEdit, Console::OrgDelete, Console::OrgTransfer]).await?;
    let lens = door.lens(&door.caller, &org, &[]).await?;
    Ok(SettingsPage { org: door.org(&door.caller, &org).await?, lens })
}

#[server(prefix = "/fn", endpoint = "settings/rename", input = Json)]
pub async fn rename_org(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    door.rename_org(&door.caller, &org, &Rename { name: Some(form.text("name").into()) }).await?;
    Done::say("The name is saved.")
}

/// Shows the plan. The plan's own form sends its `version`, and that applies the pack.
#[server(prefix = "/fn", endpoint = "settings/pack", input = Json)]
pub async fn apply_pack(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let file = form.file("file").unwrap_or_else(|| form.text("pack_toml").into());
    let version = form.number("version")?;
    let options = PackOptions { dry_run: Some(version.is_none()), replace: Some(form.is_on("replace")), version };
    let outcome = door.apply_pack(&door.caller, &org, &file, &options).await?;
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
    let (door, org) = Door::to_org(&form)?;
    let form = door.resolve_picks(&org, None, form).await?;
    door.transfer(&door.caller, &org, &Transfer { member: form.text("member").into() }).await?;
    Done::say_at(paths::org(&org, ""), "Ownership is transferred.")
}

#[server(prefix = "/fn", endpoint = "settings/delete", input = Json)]
pub async fn delete_org(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let name = door.org(&door.caller, &org).await?.name;
    if form.text("confirmation").trim() != name {
        return Err(Problem::invalid("confirmation", "That is not the organization's name. Type it exactly.").into());
    }
    door.delete_org(&door.caller, &org).await?;
    Done::say_at("/", format!("{name} is deleted."))
}
