//! Making a request, and taking it back.

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, QueryFilter};
use usher_domain::{
    AccessRequestId, Actor, Code, Console, Grant, Member, OrgKey, Scope,
    events::Event,
    records::{AccessRequestView, AccessStatus},
    requests::NewAccessRequest,
    text,
};

use super::stored;
use crate::{
    authn::RequestContext,
    authz::OrgContext,
    error::{Error, Result},
    secret,
    store::{
        self,
        access_request::{Column, Model},
    },
    write::{self, Exemption, requests},
};

const MOST_OPEN: usize = 10;
const MOST_SECONDS: u32 = 5 * 365 * 86_400;

pub(super) fn check_seconds(seconds: Option<u32>) -> Result<()> {
    if seconds.is_none_or(|seconds| (1..=MOST_SECONDS).contains(&seconds)) {
        Ok(())
    } else {
        Err(Error::invalid("seconds", "Give between one second and five years, or leave it out for no end."))
    }
}

#[boxed]
pub async fn create(cx: &RequestContext, org: &OrgKey, new: NewAccessRequest) -> Result<AccessRequestView> {
    write::change(cx, org, Console::Profile, async |draft| {
        let org_cx = draft.org_cx();
        let member = org_cx.own_member().ok_or_else(|| {
            Error::new(Code::Forbidden, "Only a member can ask for access, with their own session, token or key.")
        })?;
        let row = Model {
            id: secret::new_id("ask", org_cx.now)?,
            org_id: org_cx.snapshot.id().clone(),
            member_id: member.id.clone(),
            origin: store::to_json(&org_cx.origin())?,
            created_at: org_cx.now.millis(),
            ..checked(org_cx, member, new)?
        };
        let mut effect = draft.exempt(Exemption::Proposes)?;
        let open = requests::waiting_requests(&effect).filter(Column::MemberId.eq(&member.id)).all(draft.db()).await?;
        let (replaced, others): (Vec<_>, Vec<_>) =
            open.into_iter().partition(|old| old.permission == row.permission && old.space == row.space);
        if others.len() >= MOST_OPEN {
            return Err(Error::new(
                Code::Conflict,
                format!("You have {MOST_OPEN} open requests. Withdraw one, or wait for a decision."),
            ));
        }
        let mut events = requests::replace_requests(&mut effect, replaced);
        let time = row.seconds.map_or_else(String::new, |seconds| format!(" for {}", text::span(seconds)));
        let summary = format!("asked for {}{time}", requests::wanted_in_words(&row, &org_cx.snapshot, false));
        events.push(requests::request_event(&row, Event::AccessRequested, member, summary));
        stored::plan(effect, org_cx, row, events)
    })
    .await
}

/// For whoever made it.
#[boxed]
pub async fn withdraw(cx: &RequestContext, org: &OrgKey, id: &AccessRequestId) -> Result<AccessRequestView> {
    write::change(cx, org, Console::Profile, async |draft| {
        let org_cx = draft.org_cx();
        let row = stored::find(draft.db(), org_cx, id).await?;
        if !org_cx.is(&row.member_id) {
            return Err(Error::new(Code::Forbidden, "Only whoever made a request can withdraw it. Others reject it."));
        }
        stored::require_pending(&row, org_cx.now)?;
        let effect = draft.exempt(Exemption::Ends)?;
        let row = Model { status: AccessStatus::Withdrawn, decided_at: Some(org_cx.now.millis()), ..row };
        let summary =
            format!("withdrew their request for {}", requests::wanted_in_words(&row, &org_cx.snapshot, false));
        let entry = requests::request_event(&row, Event::AccessWithdrawn, org_cx.member(&row.member_id)?, summary);
        stored::plan(effect, org_cx, row, vec![entry])
    })
    .await
}

/// What is asked for, if it could be given and the member lacks it.
fn checked(org_cx: &OrgContext, member: &Member, new: NewAccessRequest) -> Result<Model> {
    let org = org_cx.org();
    let NewAccessRequest { permission, seconds, space, mut role, reason } = new;
    let has_it = |field| Err(Error::new(Code::Conflict, "You have this already.").at(field));
    match (&permission, &space, &mut role) {
        (Some(permission), None, None) => {
            let catalog = org.policy.catalog();
            if catalog.require("permission", permission)?.needs_limit {
                return Err(Error::invalid(
                    "permission",
                    "This permission is held only with a limit, so it cannot be asked for. Ask an admin for a grant.",
                ));
            }
            catalog.check_grant(&Grant::of(permission)).map_err(|problem| problem.at("permission"))?;
            // One that ends can be asked for again, before it does.
            let lasting = Member {
                grants: member.grants.iter().filter(|it| it.expires_at.is_none()).cloned().collect(),
                ..member.clone()
            };
            let roster = usher_domain::Roster { members: vec![lasting], ..Default::default() };
            let held = usher_domain::Org { directory: &roster, ..org }.access(&Actor::member(&member.id), None);
            if held.iter().any(|it| it.permission == *permission && it.limit.is_none()) {
                return has_it("permission");
            }
        }
        (None, Some(space), Some(role)) => {
            // Whether the space exists is not checked, since the answer would tell a hidden space from none.
            text::key("space", space)?;
            *role = org.policy.givable_role("role", Scope::Space, role)?.key.clone();
            if seconds.is_some() {
                return Err(Error::invalid("seconds", "A role in a space has no end. Leave the time out."));
            }
            if member.spaces.get(space) == Some(role) {
                return has_it("role");
            }
        }
        _ => return Err(Error::invalid("permission", "Ask for a permission, or for a space and a role there.")),
    }
    check_seconds(seconds)?;
    let reason = text::note("reason", &reason)?;
    if reason.is_empty() {
        return Err(Error::invalid("reason", "Say why you need it."));
    }
    let held_role = space.as_ref().and_then(|space| member.spaces.get(space)).cloned();
    Ok(Model { permission, seconds: seconds.map(Into::into), space, role, held_role, reason, ..Model::default() })
}
