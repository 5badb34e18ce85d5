//! The list of members, and one member's page.

use super::prelude::*;
use crate::exchange::choices::{self, Choice};

#[derive(Clone)]
pub struct MembersPage {
    pub org: OrgView,
    held: Vec<Console>,
    /// All of them, or the commonest if there are too many to list.
    pub roles: Vec<Choice>,
    pub has_more_roles: bool,
    /// Why the role that was typed as a filter matches nobody.
    pub unknown_role: Option<String>,
    pub members: Vec<MemberView>,
    pub next_cursor: Option<String>,
    /// The address of the export, with the filters that are set.
    pub export: String,
    /// The member whose role is being changed. Only then does the page need the whole policy.
    pub editing: Option<(MemberId, GuardData)>,
}

impl MembersPage {
    pub fn may(&self, permission: Console) -> bool {
        self.held.contains(&permission)
    }
}

/// By its key, an alias or its whole name.
fn role_named(guard_data: &GuardData, typed: &str) -> Result<RoleKey> {
    let by_key = guard_data.policy.find_role("role", Scope::Org, typed).map(|role| role.key.clone());
    by_key.or_else(|unknown| {
        match text::meant_names(typed, guard_data.policy.roles(Scope::Org).collect(), |role| &role.name).as_slice() {
            [role] => Ok(role.key.clone()),
            [] if typed == UNSET || typed.eq_ignore_ascii_case("unset") => Ok(UNSET.into()),
            _ => Err(unknown),
        }
    })
}

/// A role that does not exist is passed on as typed, so that the export refuses it and does not list everyone.
fn export_address(org: &OrgKey, query: &MemberQuery, typed_role: Option<RoleKey>) -> String {
    let query = MemberQuery { role: query.role.clone().or(typed_role), cursor: None, ..query.clone() };
    let sent = serde_json::to_value(query).unwrap_or_default();
    let given = sent.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
    let filters: Fields = given
        .map(|(name, value)| (name.clone(), value.as_str().map_or_else(|| value.to_string(), str::to_owned)))
        .collect();
    format!("/api/v1/orgs/{org}/members/export?{}", filters.to_query()).trim_end_matches('?').to_owned()
}

fn filters(at: &Fields, role: Option<RoleKey>) -> Result<MemberQuery> {
    let shows = |group| (at.text("kind") == group).then_some(true);
    let is_any = at.text("status") == "any";
    Ok(MemberQuery {
        q: at.given("q"),
        role,
        state: if is_any { None } else { at.variant("status")? },
        with_archived: is_any.then_some(true),
        kind: at.variant("kind").unwrap_or_default(),
        has_grants: shows("grants"),
        has_account: shows("no_account").map(|_| false),
        ending_soon: shows("ending"),
        idle: shows("idle"),
        sort: at.variant("sort")?,
        ..MemberQuery::default()
    })
}

/// On every page of the list with this query.
async fn all_matching(cx: &RequestContext, org: &OrgKey, at: &Fields) -> Result<Vec<MemberId>, Failure> {
    const MOST: usize = 500;
    let guard_data = orgs::guard_data(cx, org, &[]).await?;
    let role = at.given("role").map(|typed| role_named(&guard_data, typed)).transpose()?;
    let page = members::list(cx, org, &MemberQuery { limit: Some(MOST), ..filters(at, role)? }).await?;
    if page.next_cursor.is_some() {
        let detail = format!(
            "More than {MOST} members match, and one change takes at most that many. Narrow the filters, or import a file."
        );
        return Err(Problem::invalid("members", detail).into());
    }
    Ok(page.items.into_iter().filter(|it| it.status != Status::Archived).map(|member| member.id).collect())
}

pub async fn load_members(cx: RequestContext, at: Fields) -> Result<MembersPage, Failure> {
    const MOST_ROLES: usize = 60;
    let org = at.org();
    let editing = at.given::<MemberId>("edit");
    let guard_data = orgs::guard_data(&cx, &org, editing.as_slice()).await?;
    let role = at.given("role").map(|typed| role_named(&guard_data, typed)).transpose();
    let query = MemberQuery { cursor: at.given("cursor"), ..filters(&at, role.clone().unwrap_or_default())? };
    let members = Some(members::list(&cx, &org, &query).await?).filter(|_| role.is_ok());
    let Page { items, next_cursor } = members.unwrap_or(Page { items: Vec::new(), next_cursor: None });
    let mut roles: Vec<_> = guard_data.policy.roles(Scope::Org).collect();
    let has_more_roles = roles.len() > MOST_ROLES;
    if has_more_roles {
        let holders: std::collections::HashMap<_, _> =
            roles::holders(&cx, &org, Scope::Org).await?.into_iter().collect();
        roles.sort_by_key(|role| std::cmp::Reverse(holders.get(&role.key)));
        roles.truncate(MOST_ROLES / 3);
    }
    Ok(MembersPage {
        org: orgs::get(&cx, &org).await?,
        held: Console::ALL.iter().copied().filter(|it| guard_data.may(*it)).collect(),
        roles: choices::brief_choices(&guard_data, &roles),
        has_more_roles,
        export: export_address(&org, &query, at.given("role")),
        unknown_role: role.err().map(|problem| problem.detail),
        next_cursor,
        members: items,
        editing: editing.filter(|_| guard_data.may(Console::MembersManage)).map(|id| (id, guard_data.clone())),
    })
}

/// From the list, to which `back` leads.
#[server(prefix = "/fn", endpoint = "members/role", input = Json)]
pub async fn set_role(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let patch = MemberPatch { role: drafts::role(&form), version: form.number("version")?, ..MemberPatch::default() };
    let member = members::update(&cx, &org, &form.text("id").into(), patch).await?;
    Done::say_at(paths::local(form.text("back")), format!("{} is now {}.", member.name, member.role_name))
}

/// With the roles, and the default one.
pub async fn load_new_member(cx: RequestContext, at: Fields) -> Result<(OrgKey, Kind, Vec<Choice>, String), Failure> {
    let org = at.org();
    let kind = at.variant("kind")?.unwrap_or_default();
    authz::require(&cx, &org, &[if kind == Kind::Agent { Console::AgentsManage } else { Console::MembersManage }])
        .await?;
    let guard_data = orgs::guard_data(&cx, &org, &[]).await?;
    let default = drafts::role_value(guard_data.policy.definition().default_role.as_ref()).to_owned();
    Ok((org, kind, choices::role_choices(&guard_data, kind, None), default))
}

#[server(prefix = "/fn", endpoint = "members/find", input = Json)]
pub async fn find_members(at: Fields) -> Result<Vec<MemberName>, Failure> {
    let (cx, org) = context::with_org(&at)?;
    if at.is_on("ever") {
        return Ok(members::find_past(&cx, &org, at.text("q")).await?);
    }
    Ok(members::find(&cx, &org, at.given("space").as_ref(), at.text("q")).await?)
}

#[server(prefix = "/fn", endpoint = "members/add", input = Json)]
pub async fn add_member(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let kind = form.variant("kind")?.unwrap_or_default();
    let new = NewMember {
        kind,
        name: form.text("name").into(),
        email: form.given("email"),
        role: drafts::role(&form),
        ..NewMember::default()
    };
    let member = members::add(&cx, &org, new).await?;
    Done::say_at(
        paths::member_tab(&org, &member.id, if kind == Kind::Agent { "agent" } else { "" }),
        format!("{} is added.", member.name),
    )
}

/// `change` is a status, or `role:` and a role, or `role` for one that is typed.
#[server(prefix = "/fn", endpoint = "members/bulk", input = Json)]
pub async fn change_members(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let mut change = BulkChange { members: form.selected("members"), ..BulkChange::default() };
    if form.is_on("matching") {
        change.members = all_matching(&cx, &org, &Fields::from_query(form.text("filters").as_bytes())).await?;
    }
    match form.text("change").strip_prefix("role:") {
        Some(role) => change.role = drafts::role(&Fields::default().with("role", role)),
        None if form.text("change") == "role" => {
            let role = role_named(&orgs::guard_data(&cx, &org, &[]).await?, form.text("role").trim())?;
            change.role = drafts::role(&Fields::default().with("role", role));
        }
        None => change.status = form.variant("change")?,
    }
    if change.role.is_none() && change.status.is_none() {
        authz::require(&cx, &org, &[Console::MembersManage, Console::MembersRemove]).await?;
        return Err(Problem::invalid("change", "Choose what to do with them.").into());
    }
    let members = members::update_many(&cx, &org, change).await?;
    Done::say(format!("{} updated.", text::count(members.len(), "member")))
}

#[derive(Clone)]
pub struct MemberPage {
    pub org: OrgKey,
    pub member: MemberView,
    pub guard_data: GuardData,
    pub history: Option<Vec<EventView>>,
    pub undoable: Vec<i64>,
    pub archiving: Option<ArchivePreview>,
    pub keys: Option<Vec<TokenView>>,
}

pub async fn load_member(cx: RequestContext, at: Fields) -> Result<MemberPage, Failure> {
    let org = at.org();
    let member = members::get(&cx, &org, &at.text("id").into()).await?;
    let guard_data = orgs::guard_data(&cx, &org, std::slice::from_ref(&member.id)).await?;
    let about = AuditQuery { target: Some(member.id.to_string()), limit: Some(15), ..AuditQuery::default() };
    let history = if_allowed(audit_log::list(&cx, &org, &about).await)?.map(|page| page.items);
    let shown = history.as_deref().filter(|_| at.text("tab") == "history").unwrap_or_default();
    let undoable = super::audit::undoable(&cx, &org, shown).await;
    let mut archiving = None;
    let mut keys = None;
    if member.status != Status::Archived {
        archiving = if_allowed(members::archive_preview(&cx, &org, &member.id).await)?;
    }
    if member.status != Status::Archived && member.kind == Kind::Agent {
        let whose = tokens::TokenOwner::KeysOf(member.id.clone());
        keys = if_allowed(tokens::list(&cx, &org, &whose, &Paging::default()).await)?.map(|page| page.items);
    }
    Ok(MemberPage { org, member, guard_data, history, undoable, archiving, keys })
}

/// Sends the patch that `build` makes from the form and the member as they are now.
async fn patch_member(
    form: Fields,
    build: fn(&Fields, &MemberView, Timestamp) -> Result<MemberPatch>,
) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let member = members::get(&cx, &org, &form.text("id").into()).await?;
    let form = context::resolve_picks(&cx, &org, None, form).await?;
    let patch = MemberPatch { version: form.number("version")?, ..build(&form, &member, cx.now())? };
    Done::say(format!("{} is updated.", members::update(&cx, &org, &member.id, patch).await?.name))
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

#[server(prefix = "/fn", endpoint = "member/merge", input = Json)]
pub async fn merge_member(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let member =
        members::merge(&cx, &org, &form.text("id").into(), &Merging { into: form.text("into").into() }).await?;
    Done::say_at(
        paths::member(&org, &member.id),
        format!("{} is one member now, as {}.", member.name, member.role_name),
    )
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
    let (cx, org) = context::previewed(&form)?;
    let form = context::resolve_picks(&cx, &org, None, form).await?;
    let sponsored = form.is_on("revoke_sponsored").then_some(Sponsored::Revoke);
    let archiving = Archiving { successor: form.given("successor"), sponsored };
    let member = members::archive(&cx, &org, &form.text("id").into(), &archiving).await?;
    Done::say(format!("{} is archived.", member.name))
}
