//! Spaces and their members.

use super::prelude::*;

#[derive(Clone)]
pub struct SpacesPage {
    pub org: OrgKey,
    pub guard_data: GuardData,
    pub spaces: Page<SpaceView>,
}

pub async fn load_spaces(cx: RequestContext, at: Fields) -> Result<SpacesPage, Failure> {
    let org = at.org();
    let spaces = spaces::list(&cx, &org, &at.paging()).await?;
    Ok(SpacesPage { spaces, guard_data: orgs::guard_data(&cx, &org, &[]).await?, org })
}

#[server(prefix = "/fn", endpoint = "spaces/create", input = Json)]
pub async fn create_space(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let name = form.text("name").to_owned();
    let new = NewSpace { key: form.given("key"), name };
    let space = spaces::create(&cx, &org, &new).await?;
    Done::say_at(paths::org(&org, format!("/spaces/{}", space.key)), format!("{} is created.", space.name))
}

#[derive(Clone)]
pub struct SpacePage {
    pub org: OrgKey,
    pub guard_data: GuardData,
    pub space: SpaceView,
    pub seats: Option<Page<Seat>>,
}

pub async fn load_space(cx: RequestContext, at: Fields) -> Result<SpacePage, Failure> {
    let org = at.org();
    let space = spaces::get(&cx, &org, &at.text("id").into()).await?;
    let seats = if_allowed(spaces::seats(&cx, &org, &space.key, &at.paging()).await)?;
    Ok(SpacePage { space, seats, guard_data: orgs::guard_data(&cx, &org, &[]).await?, org })
}

#[server(prefix = "/fn", endpoint = "space/rename", input = Json)]
pub async fn rename_space(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    context::require_as_shown(&form, &spaces::get(&cx, &org, &form.text("id").into()).await?.name)?;
    spaces::rename(&cx, &org, &form.text("id").into(), &Rename { name: Some(form.text("name").into()) }).await?;
    Done::say("The name is saved.")
}

#[server(prefix = "/fn", endpoint = "space/delete", input = Json)]
pub async fn delete_space(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    spaces::delete(&cx, &org, &form.text("id").into()).await?;
    Done::say_at(paths::org(&org, "/spaces"), "It is deleted.")
}

/// Without a role, it removes the member from the space.
#[server(prefix = "/fn", endpoint = "space/seat", input = Json)]
pub async fn set_seat(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let key = SpaceKey::from(form.text("id"));
    let form = context::resolve_picks(&cx, &org, Some(&key), form).await?;
    let member = form.given("member").ok_or_else(|| Problem::invalid("member", "Choose a member."))?;
    if form.is_on("adds") {
        spaces::require_unseated(&cx, &org, &key, &member).await?;
    }
    let seat = spaces::set_seat(&cx, &org, &key, &member, form.given("role").as_ref()).await?;
    let notice = seat.map_or("They are removed.".to_owned(), |seat| format!("{}'s role here is saved.", seat.name));
    // Someone who removed themselves may no longer see the space.
    match spaces::get(&cx, &org, &key).await {
        Ok(_) => Done::say(notice),
        Err(_) => Done::say_at(paths::org(&org, "/spaces"), notice),
    }
}
