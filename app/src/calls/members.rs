//! The list of members, and one member's page.

use super::prelude::*;
#[cfg(feature = "ssr")]
use crate::exchange::choices;
use crate::{client::Rows, exchange::choices::Choice};

#[derive(Clone, Serialize, Deserialize)]
pub struct MembersPage {
    pub org: OrgView,
    held: Vec<Console>,
    /// All of them, or the commonest if there are too many to list.
    pub roles: Vec<Choice>,
    pub has_more_roles: bool,
    /// Why the role that was typed as a filter matches nobody.
    pub unknown_role: Option<String>,
    pub members: Rows<MemberView>,
    pub next_cursor: Option<String>,
    /// The address of the export, with the filters that are set.
    pub export: String,
    pub has_rows: bool,
    /// Whether any of the rows is not archived.
    pub has_present: bool,
    /// The member whose role is being changed. Only then does the page need the whole policy.
    pub editing: Option<(MemberId, Lens)>,
}

impl MembersPage {
    pub fn may(&self, permission: Console) -> bool {
        self.held.contains(&permission)
    }
}

/// By its key, an alias or its whole name.
#[cfg(feature = "ssr")]
fn role_named(lens: &Lens, typed: &str) -> Result<RoleKey> {
    let by_key = lens.policy.find_role("role", Scope::Org, typed).map(|role| role.key.clone());
    by_key.or_else(|unknown| {
        match text::meant_names(typed, lens.policy.roles(Scope::Org).collect(), |role| &role.name).as_slice() {
            [role] => Ok(role.key.clone()),
            [] if typed == UNSET || typed.eq_ignore_ascii_case("unset") => Ok(UNSET.into()),
            _ => Err(unknown),
        }
    })
}

/// A role that does not exist is passed on as typed, so that the export refuses it and does not list everyone.
#[cfg(feature = "ssr")]
fn export_address(org: &OrgKey, query: &MemberQuery, typed_role: Option<RoleKey>) -> String {
    let query = MemberQuery { role: query.role.clone().or(typed_role), cursor: None, ..query.clone() };
    let sent = serde_json::to_value(query).unwrap_or_default();
    let given = sent.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
    let filters: Fields = given
        .map(|(name, value)| (name.clone(), value.as_str().map_or_else(|| value.to_string(), str::to_owned)))
        .collect();
    format!("/api/v1/orgs/{org}/members/export?{}", filters.to_query()).trim_end_matches('?').to_owned()
}

#[server(prefix = "/fn", endpoint = "members/load", input = Json)]
pub async fn load_members(at: Fields) -> Result<MembersPage, Failure> {
    const MOST_ROLES: usize = 60;
    let (door, org) = Door::to_org(&at)?;
    let (caller, editing) = (&door.caller, at.given::<MemberId>("edit"));
    let lens = door.lens(caller, &org, editing.as_slice()).await?;
    let (role, shows) = (at.given("role").map(|typed| role_named(&lens, typed)).transpose(), |group| {
        (at.text("kind") == group).then_some(true)
    });
    let query = MemberQuery {
        q: at.given("q"),
        role: role.clone().unwrap_or_default(),
        status: at.variant("status")?,
        kind: at.variant("kind").unwrap_or_default(),
        has_grants: shows("grants"),
        has_account: shows("no_account").map(|_| false),
        ending_soon: shows("ending"),
        idle: shows("idle"),
        sort: at.variant("sort")?,
        cursor: at.given("cursor"),
        ..MemberQuery::default()
    };
    let members = Some(door.members(caller, &org, &query).await?).filter(|_| role.is_ok());
    let Page { items, next_cursor } = members.unwrap_or(Page { items: Vec::new(), next_cursor: None });
    let mut roles: Vec<_> = lens.policy.roles(Scope::Org).collect();
    let has_more_roles = roles.len() > MOST_ROLES;
    if has_more_roles {
        let holders: std::collections::HashMap<_, _> =
            door.role_holders(caller, &org, Scope::Org).await?.into_iter().collect();
        roles.sort_by_key(|role| std::cmp::Reverse(holders.get(&role.key)));
        roles.truncate(MOST_ROLES / 3);
    }
    Ok(MembersPage {
        org: door.org(caller, &org).await?,
        held: Console::ALL.iter().copied().filter(|it| lens.may(*it)).collect(),
        roles: choices::brief_choices(&lens, &roles),
        has_more_roles,
        export: export_address(&org, &query, at.given("role")),
        unknown_role: role.err().map(|problem| problem.detail),
        next_cursor,
        has_rows: !items.is_empty(),
        has_present: items.iter().any(|it| it.status != Status::Archived),
        members: Rows::new(items, editing.is_some()),
        editing: editing.filter(|_| lens.may(Console::MembersManage)).map(|id| (id, lens.clone())),
    })
}

/// From the list, to which `back` leads.
#[server(prefix = "/fn", endpoint = "members/role", input = Json)]
pub async fn set_role(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let patch = MemberPatch { role: drafts::role(&form), version: form.number("version")?, ..MemberPatch::default() };
    let member = door.update_member(&door.caller, &org, &form.text("id").into(), patch).await?;
    Done::say_at(paths::local(form.text("back")), format!("{} is now {}.", member.name, member.role_name))
}

/// With the roles, and the default one.
#[server(prefix = "/fn", endpoint = "members/load_new", input = Json)]
pub async fn load_new_member(at: Fields) -> Result<(OrgKey, Kind, Vec<Choice>, String), Failure> {
    let ((door, org), kind) = (Door::to_org(&at)?, at.variant("kind")?.unwrap_or_default());
    door.require(
        &door.caller,
        &org,
        &[if kind == Kind::Agent { Console::AgentsManage } else { Console::MembersManage }],
    )
    .await?;
    let lens = door.lens(&door.caller, &org, &[]).await?;
    let default = drafts::role_value(lens.policy.definition().default_role.as_ref()).to_owned();
    Ok((org, kind, choices::role_choices(&lens, kind, None), default))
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
    Done::say_at(
        paths::member_tab(&org, &member.id, if kind == Kind::Agent { "agent" } else { "" }),
        format!("{} is added.", member.name),
    )
}

/// `change` is a status, or `role:` and a role, or `role` for one that is typed.
#[server(prefix = "/fn", endpoint = "members/bulk", input = Json)]
pub async fn change_members(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let mut change = BulkChange { members: form.selected("members"), ..BulkChange::default() };
    match form.text("change").strip_prefix("role:") {
        Some(role) => change.role = drafts::role(&Fields::default().with("role", role)),
        None if form.text("change") == "role" => {
            let role = role_named(&door.lens(&door.caller, &org, &[]).await?, form.text("role").trim())?;
            change.role = drafts::role(&Fields::default().with("role", role));
        }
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
    let about = AuditQuery { target: Some(member.id.to_string()), limit: Some(15), ..AuditQuery::default() };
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
    let sponsored = form.is_on("revoke_sponsored").then_some(Sponsored::Revoke);
    let archiving = Archiving { successor: form.given("successor"), sponsored };
    let member = door.archive_member(&door.caller, &org, &form.text("id").into(), &archiving).await?;
    Done::say(format!("{} is archived.", member.name))
}
