//! The list of members, and one member's page.

use super::prelude::*;

#[derive(Clone, Serialize, Deserialize)]
pub struct MembersPage {
    pub org: OrgView,
    pub lens: Lens,
    pub members: Page<MemberView>,
}

#[server(prefix = "/fn", endpoint = "members/load", input = Json)]
pub async fn load_members(at: Fields) -> Result<MembersPage, Failure> {
    let (door, org) = Door::to_org(&at)?;
    let (status, kind) = (at.variant("status")?, at.variant("kind")?);
    let query =
        MemberQuery { q: at.given("q"), role: at.given("role"), status, kind, limit: None, cursor: at.given("cursor") };
    let members = door.members(&door.caller, &org, &query).await?;
    Ok(MembersPage {
        members,
        lens: door.lens(&door.caller, &org, &[]).await?,
        org: door.org(&door.caller, &org).await?,
    })
}

#[server(prefix = "/fn", endpoint = "members/find", input = Json)]
pub async fn find_members(at: Fields) -> Result<Vec<MemberName>, Failure> {
    let (door, org) = Door::to_org(&at)?;
    Ok(door.find_members(&door.caller, &org, at.given("space").as_ref(), at.text("q")).await?)
}

#[server(prefix = "/fn", endpoint = "members/add", input = Json)]
pub async fn add_member(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let kind = form.variant("kind")?.unwrap_or_default();
    let new = NewMember {
        kind,
        name: form.text("name").into(),
        email: form.given("email"),
        role: drafts::role(&form),
        ..NewMember::default()
    };
    let member = door.add_member(&door.caller, &org, new).await?;
    Done::say_at(paths::member(&org, &member.id), format!("{} is added.", member.name))
}

/// `change` is a status, or `role:` and a role.
#[server(prefix = "/fn", endpoint = "members/bulk", input = Json)]
pub async fn change_members(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let mut change = BulkChange { members: form.all("members").map(Into::into).collect(), ..BulkChange::default() };
    match form.text("change").strip_prefix("role:") {
        Some(role) => change.role = drafts::role(&Fields::default().with("role", role)),
        None => change.status = form.variant("change")?,
    }
    let is_chosen = change.role.is_some() || change.status.is_some();
    let members = door.update_members(&door.caller, &org, change).await?;
    if !is_chosen {
        return Err(Problem::invalid("change", "Choose what to do with them.").into());
    }
    Done::say(format!("{} updated.", text::count(members.len(), "member")))
}

#[derive(Clone, Serialize, Deserialize)]
pub struct MemberPage {
    pub org: OrgKey,
    pub member: MemberView,
    pub lens: Lens,
    pub history: Option<Vec<EventView>>,
    pub archiving: Option<ArchivePreview>,
    pub keys: Option<Vec<TokenView>>,
}

#[server(prefix = "/fn", endpoint = "member/load", input = Json)]
pub async fn load_member(at: Fields) -> Result<MemberPage, Failure> {
    let (door, org) = Door::to_org(&at)?;
    let (caller, member) = (&door.caller, door.member(&door.caller, &org, &at.text("id").into()).await?);
    let lens = door.lens(caller, &org, std::slice::from_ref(&member.id)).await?;
    let about = AuditQuery { target: Some(member.id.to_string()), limit: Some(20), ..AuditQuery::default() };
    let history = if_allowed(door.events(caller, &org, &about).await)?.map(|page| page.items);
    let (mut archiving, mut keys) = (None, None);
    if member.status != Status::Archived {
        archiving = if_allowed(door.archive_preview(caller, &org, &member.id).await)?;
    }
    if member.status != Status::Archived && member.kind == Kind::Agent {
        let shelf = usher_service::Shelf::KeysOf(member.id.clone());
        keys = if_allowed(door.tokens(caller, &org, &shelf, &Paging::default()).await)?.map(|page| page.items);
    }
    Ok(MemberPage { org, member, lens, history, archiving, keys })
}

/// Sends the patch that `build` makes from the form and the member as they are now.
#[cfg(feature = "ssr")]
async fn patch_member(
    form: Fields,
    build: fn(&Fields, &MemberView, Timestamp) -> Result<MemberPatch>,
) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let member = door.member(&door.caller, &org, &form.text("id").into()).await?;
    let form = door.resolve_picks(&org, None, form).await?;
    let patch = MemberPatch { version: form.number("version")?, ..build(&form, &member, door.now())? };
    Done::say(format!("{} is updated.", door.update_member(&door.caller, &org, &member.id, patch).await?.name))
}

#[server(prefix = "/fn", endpoint = "member/access", input = Json)]
pub async fn save_access(form: Fields) -> Result<Done, Failure> {
    patch_member(form, |form, member, now| {
        let grants = drafts::grants(form, member.grants.as_deref().unwrap_or_default(), now)?;
        Ok(MemberPatch { role: drafts::role(form), grants: Some(grants), ..MemberPatch::default() })
    })
    .await
}

#[server(prefix = "/fn", endpoint = "member/details", input = Json)]
pub async fn save_details(form: Fields) -> Result<Done, Failure> {
    patch_member(form, |form, member, _| {
        Ok(MemberPatch {
            name: (!member.has_account).then(|| form.text("name").to_owned()),
            email: Some(form.given("email")),
            external_id: Some(form.given("external_id")),
            reports_to: Some(form.given("reports_to")),
            ..MemberPatch::default()
        })
    })
    .await
}

#[server(prefix = "/fn", endpoint = "member/confirm_email", input = Json)]
pub async fn confirm_email(form: Fields) -> Result<Done, Failure> {
    patch_member(form, |_, _, _| Ok(MemberPatch { email_confirmed: Some(true), ..MemberPatch::default() })).await
}

#[server(prefix = "/fn", endpoint = "member/status", input = Json)]
pub async fn set_status(form: Fields) -> Result<Done, Failure> {
    patch_member(form, |form, _, _| Ok(MemberPatch { status: form.variant("status")?, ..MemberPatch::default() })).await
}

#[server(prefix = "/fn", endpoint = "member/end_date", input = Json)]
pub async fn set_end_date(form: Fields) -> Result<Done, Failure> {
    patch_member(form, |form, member, _| {
        Ok(MemberPatch { expires_at: Some(form.moment("expires_at", member.expires_at)?), ..MemberPatch::default() })
    })
    .await
}

#[server(prefix = "/fn", endpoint = "member/bindings", input = Json)]
pub async fn save_bindings(form: Fields) -> Result<Done, Failure> {
    patch_member(form, |form, _, _| {
        Ok(MemberPatch {
            skills: Some(form.names("skills")),
            tools: Some(form.names("tools")),
            ..MemberPatch::default()
        })
    })
    .await
}

#[server(prefix = "/fn", endpoint = "member/archive", input = Json)]
pub async fn archive_member(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let form = door.resolve_picks(&org, None, form).await?;
    let archiving = Archiving { successor: form.given("successor") };
    let member = door.archive_member(&door.caller, &org, &form.text("id").into(), &archiving).await?;
    Done::say(format!("{} is archived.", member.name))
}
