//! Reads the logs.

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};
use usher_domain::{
    Console, Member, OrgKey, Scope,
    events::Action,
    records::{EventView, Page},
    requests::AuditQuery,
    text,
};

use crate::{
    audit::full_view,
    authn::RequestContext,
    authz::{self, Need, OrgContext},
    error::Result,
    node::Usher,
    paging::{Window, bad_cursor},
    store::{
        self, INSTANCE_LOG,
        event::{self, Column},
    },
    subjects::accounts::Holders,
};

/// Newest first.
#[boxed]
pub async fn list(cx: &RequestContext, org: &OrgKey, query: &AuditQuery) -> Result<Page<EventView>> {
    list_in(cx, &authz::enter(cx, org, Need::Admission).await?, query).await
}

pub(crate) async fn list_in<'a>(
    usher: &Usher,
    org_cx: &'a OrgContext,
    query: &'a AuditQuery,
) -> Result<Page<EventView>> {
    let members = |typed: &Option<String>| typed.as_deref().map(|it| members_named(org_cx, it)).unwrap_or_default();
    let actors = members(&query.actor);
    let targets = members(&query.target);
    // Those who manage members may undo, so they see each member's history.
    if targets.is_empty() || !org_cx.may(Console::MembersManage) {
        org_cx.require(Console::AuditView)?;
    }
    let or_things = |members: Vec<&'a str>, typed: &'a Option<String>| match typed {
        Some(typed) if members.is_empty() => things_named(org_cx, typed),
        _ => members,
    };
    read_log(usher, org_cx.snapshot.id(), query, [or_things(actors, &query.actor), or_things(targets, &query.target)])
        .await
}

/// The ids of the roles, spaces and tokens with this name. What was typed may be an id itself.
fn things_named<'a>(org_cx: &'a OrgContext, typed: &'a str) -> Vec<&'a str> {
    let org = &org_cx.snapshot;
    let roles = Scope::BOTH.into_iter().flat_map(|scope| org.policy.roles(scope)).map(|it| (it.key.as_str(), &it.name));
    let spaces = org.spaces.iter().filter(|(key, _)| org_cx.may_see_space(key)).map(|(key, name)| (key.as_str(), name));
    let tokens = org.tokens.values().map(|token| (token.row.id.as_str(), &token.row.name));
    let wanted = text::fold(typed);
    roles
        .chain(spaces)
        .chain(tokens)
        .filter(|(_, name)| text::fold(name) == wanted)
        .map(|it| it.0)
        .chain([typed])
        .collect()
}

#[boxed]
pub async fn list_instance(cx: &RequestContext, query: &AuditQuery) -> Result<Page<EventView>> {
    authz::require_instance_admin(cx).await?;
    let mut query = query.clone();
    for typed in [&mut query.actor, &mut query.target].into_iter().flatten().filter(|typed| typed.contains('@')) {
        if let Some(account) = Holders::of(&cx.db.reader, typed).await?.likeliest() {
            *typed = account.id.to_string();
        }
    }
    read_log(cx, INSTANCE_LOG, &query, Default::default()).await
}

/// `members` are those whom the query's actor and its target name. Where there are none, it is taken as an id.
async fn read_log(usher: &Usher, log_id: &str, query: &AuditQuery, members: [Vec<&str>; 2]) -> Result<Page<EventView>> {
    if let Some(action) = &query.action {
        Action::check_log_filter(action, log_id == INSTANCE_LOG)?;
    }
    let [actors, targets] = members;
    let is_one_of = |column: Column, members: &[&str], typed: &str| match members {
        [] => column.eq(typed),
        [only] => column.eq(*only),
        several => column.is_in(several.iter().copied()),
    };
    let window = Window::new(query.limit, query.cursor.as_deref())?;
    let below = window.after.as_deref().map(str::parse::<i64>).transpose().map_err(|_| bad_cursor())?;
    let by_actor = |id: &str| {
        let columns = [Column::ActorMember, Column::ActorAccount, Column::ActorToken];
        columns.into_iter().fold(Condition::any(), |any, column| any.add(is_one_of(column, &actors, id)))
    };
    let by_action = |action: &str| {
        if action.contains('.') {
            Column::Action.eq(action)
        } else {
            Column::Action.like(store::like_pattern("", &format!("{action}.")))
        }
    };
    let rows = event::Entity::find()
        .filter(Column::LogId.eq(log_id))
        .apply_if(below, |rows, seq| rows.filter(Column::Seq.lt(seq)))
        .apply_if(query.actor.as_deref(), |rows, id| rows.filter(by_actor(id)))
        .apply_if(query.target.as_deref(), |rows, id| rows.filter(is_one_of(Column::TargetId, &targets, id)))
        .apply_if(query.action.as_deref(), |rows, action| rows.filter(by_action(action)))
        .apply_if(query.since, |rows, since| rows.filter(Column::At.gte(since.millis())))
        .apply_if(query.until, |rows, until| rows.filter(Column::At.lte(until.millis())))
        .order_by_desc(Column::Seq)
        .limit(window.rows())
        .all(&usher.db.reader)
        .await?;
    let views = rows.into_iter().map(|row| Ok((row.seq.to_string(), full_view(row)?))).collect::<Result<Vec<_>>>()?;
    Ok(window.page(views))
}

/// By id, or else all who have or had this external id, email or whole name. The key of something else names nobody.
fn members_named<'a>(org_cx: &'a OrgContext, typed: &str) -> Vec<&'a str> {
    const MOST: usize = 100;
    let org = &org_cx.snapshot;
    if let Some(member) = org.members.get(typed) {
        return vec![&member.id];
    }
    let form = text::fold_email(typed);
    let had_it = |member: &&Member| {
        member.external_id.as_deref() == Some(typed)
            || member.email.as_deref().is_some_and(|it| text::fold_email(it) == form)
    };
    let is_key = org.row.key.as_str() == typed
        || org.spaces.contains_key(typed)
        || Scope::BOTH.into_iter().any(|scope| org.policy.role(scope, typed).is_some());
    let mut found = Vec::from_iter(org.members.find(typed));
    if !is_key {
        found.extend(org.members.all().filter(|member| member.is_archived()).filter(had_it));
        if found.is_empty() {
            found = org.members.called(typed);
        }
    }
    found.into_iter().take(MOST).map(|member| member.id.as_str()).collect()
}
