//! Lists access requests.

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};
use usher_domain::{
    Console, OrgKey,
    records::{AccessRequestView, AccessStatus, Page},
    requests::AccessRequestQuery,
};

use super::stored::{is_own_cause, managed_spaces, of_org, view};
use crate::{
    authn::RequestContext,
    authz::{self, Need, OrgContext},
    error::Result,
    paging::Window,
    store::{access_request::Column, space},
    write::requests::with_status,
};

/// Newest first: one's own, those for the spaces that one manages, and for those who manage members all.
#[boxed]
pub async fn list(cx: &RequestContext, org: &OrgKey, query: &AccessRequestQuery) -> Result<Page<AccessRequestView>> {
    let org_cx = authz::enter(cx, org, Need::Any(&[Console::Profile, Console::MembersManage])).await?;
    let window = Window::new(query.limit, query.cursor.as_deref())?;
    let own = Column::MemberId.eq(org_cx.actor.member_id().map_or("", |id| id.as_str()));
    let others = if org_cx.may(Console::MembersManage) {
        is_about_something_real(&org_cx)
    } else {
        Condition::all().add(Column::Space.is_in(managed_spaces(&org_cx)))
    };
    let rows = of_org(&org_cx)
        .filter(Condition::any().add(own).add(others))
        .apply_if(query.status, |rows, status| rows.filter(with_status(status, org_cx.now)))
        .apply_if(query.member.as_ref(), |rows, member| rows.filter(Column::MemberId.eq(member)))
        .apply_if(window.after.as_ref(), |rows, id| rows.filter(Column::Id.lt(id)))
        .order_by_desc(Column::Id)
        .limit(window.rows())
        .all(&cx.db.reader)
        .await?;
    let mut views = Vec::new();
    for row in rows {
        // One whose member joined after the snapshot was taken is left for the next look.
        let Ok(mut view) = view(&org_cx, row.clone()) else { continue };
        view.is_own |= view.status == AccessStatus::Pending && is_own_cause(&cx.db.reader, &org_cx, &row).await?;
        views.push((row.id, view));
    }
    Ok(window.page(views))
}

/// Leaves out requests for a space that does not exist. Those that a space had before it was deleted stay, as history.
fn is_about_something_real(org_cx: &OrgContext) -> Condition {
    let keys = |deleted: bool| {
        let spaces = space::Entity::find().filter(space::Column::OrgId.eq(org_cx.snapshot.id()));
        spaces.filter(space::Column::Deleted.eq(deleted)).select_only().column(space::Column::Key).into_query()
    };
    let is_history =
        Condition::all().add(Column::Status.ne(AccessStatus::Pending)).add(Column::Space.in_subquery(keys(true)));
    Condition::any().add(Column::Space.is_null()).add(Column::Space.in_subquery(keys(false))).add(is_history)
}
