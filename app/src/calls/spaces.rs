//! Spaces and their members.

use super::prelude::*;

#[derive(Clone, Serialize, Deserialize)]
pub struct SpacesPage {
    pub org: OrgKey,
    pub lens: Lens,
    pub spaces: Page<SpaceView>,
}

#[server(prefix = "/fn", endpoint = "spaces/load", input = Json)]
pub async fn load_spaces(at: Fields) -> Result<SpacesPage, Failure> {
    let (door, org) = Door::to_org(&at)?;
    let spaces = door.spaces(&door.caller, &org, &at.paging()).await?;
    Ok(SpacesPage { spaces, lens: door.lens(&door.caller, &org, &[]).await?, org })
}

#[server(prefix = "/fn", endpoint = "spaces/create", input = Json)]
pub async fn create_space(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let name = form.text("name").to_owned();
    let new = NewSpace { key: form.given("key").unwrap_or_default(), name };
    let space = door.create_space(&door.caller, &org, &new).await?;
    Done::say_at(paths::org(&org, format!("/spaces/{}", space.key)), format!("{} is created.", space.name))
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SpacePage {
    pub org: OrgKey,
    pub lens: Lens,
    pub space: SpaceView,
    pub seats: Option<Page<Seat>>,
}

#[server(prefix = "/fn", endpoint = "space/load", input = Json)]
pub async fn load_space(at: Fields) -> Result<SpacePage, Failure> {
    let (door, org) = Door::to_org(&at)?;
    let space = door.space(&door.caller, &org, &at.text("id").into()).await?;
    let seats = if_allowed(door.seats(&door.caller, &org, &space.key, &at.paging()).await)?;
    Ok(SpacePage { space, seats, lens: door.lens(&door.caller, &org, &[]).await?, org })
}

#[server(prefix = "/fn", endpoint = "space/rename", input = Json)]
pub async fn rename_space(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    door.rename_space(&door.caller, &org, &form.text("id").into(), &Rename { name: Some(form.text("name").into()) })
        .await?;
    Done::say("The name is saved.")
}

#[server(prefix = "/fn", endpoint = "space/delete", input = Json)]
pub async fn delete_space(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    door.delete_space(&door.caller, &org, &form.text("id").into()).await?;
    Done::say_at(paths::org(&org, "/spaces"), "It is deleted.")
}

/// Without a role, it removes the member from the space.
#[server(prefix = "/fn", endpoint = "space/seat", input = Json)]
pub async fn set_seat(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let key = SpaceKey::from(form.text("id"));
    let form = door.resolve_picks(&org, Some(&key), form).await?;
    let member = form.given("member").ok_or_else(|| Problem::invalid("member", "Choose a member."))?;
    let seat = door.set_seat(&door.caller, &org, &key, &member, form.given("role").as_ref()).await?;
    let notice = seat.map_or("They are removed.".to_owned(), |seat| format!("{}'s role here is saved.", seat.name));
    // Someone who removed themselves may no longer see the space.
    match door.space(&door.caller, &org, &key).await {
        Ok(_) => Done::say(notice),
        Err(_) => Done::say_at(paths::org(&org, "/spaces"), notice),
    }
}
