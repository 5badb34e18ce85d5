//! Making a request, and taking it back.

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
    core::{caller::Caller, gate::Visit, instance::Usher, write::Exemption},
    error::{Error, Result},
    secret,
    store::{
        self,
        access_request::{Column, Model},
    },
};

const MOST_OPEN: usize = 10;
const MOST_SECONDS: u32 = 5 * 365 * 86_400;

pub(super) fn check_seconds(seconds: Option<u32>) -> Result<()> {
    match seconds.is_none_or(|seconds| (1..=MOST_SECONDS).contains(&seconds)) {
        true => Ok(()),
        false => Err(Error::invalid("seconds", "Give between one second and five years, or leave it out for no end.")),
    }
}

impl Usher {
    pub async fn ask_for_access(
        &self,
        caller: &Caller,
        org: &OrgKey,
        new: NewAccessRequest,
    ) -> Result<AccessRequestView> {
        let pending = self.change(caller, org, Console::Profile).await?;
        let visit = pending.visit();
        let member = visit.own_member().ok_or_else(|| {
            Error::new(Code::Forbidden, "Only a member can ask for access, with their own session, token or key.")
        })?;
        let row = Model {
            id: secret::new_id("ask", visit.now)?,
            org_id: visit.snapshot.id().clone(),
            member_id: member.id.clone(),
            origin: store::to_json(&visit.origin())?,
            created_at: visit.now.millis(),
            ..checked(&visit, member, new)?
        };
        let write = pending.exempt(Exemption::Proposes).await?;
        let open = write.waiting_requests().filter(Column::MemberId.eq(&member.id)).all(write.db()).await?;
        let (replaced, others): (Vec<_>, Vec<_>) =
            open.into_iter().partition(|old| old.permission == row.permission && old.space == row.space);
        if others.len() >= MOST_OPEN {
            return Err(Error::new(
                Code::Conflict,
                format!("You have {MOST_OPEN} open requests. Withdraw one, or wait for a decision."),
            ));
        }
        let mut events = write.replace_requests(replaced).await?;
        let time = row.seconds.map_or_else(String::new, |seconds| format!(" for {}", text::span(seconds)));
        let summary = format!("asked for {}{time}", row.wanted(&visit.snapshot, false));
        events.push(row.event(Event::AccessRequested, member, summary));
        stored::commit(write, &visit, row, events).await
    }

    /// For whoever made it.
    pub async fn withdraw_access_request(
        &self,
        caller: &Caller,
        org: &OrgKey,
        id: &AccessRequestId,
    ) -> Result<AccessRequestView> {
        let pending = self.change(caller, org, Console::Profile).await?;
        let visit = pending.visit();
        let row = stored::find(pending.db(), &visit, id).await?;
        if !visit.is(&row.member_id) {
            return Err(Error::new(Code::Forbidden, "Only whoever made a request can withdraw it. Others reject it."));
        }
        stored::require_pending(&row, visit.now)?;
        let write = pending.exempt(Exemption::Ends).await?;
        let row = Model { status: AccessStatus::Withdrawn, decided_at: Some(visit.now.millis()), ..row };
        let summary = format!("withdrew their request for {}", row.wanted(&visit.snapshot, false));
        let entry = row.event(Event::AccessWithdrawn, visit.member(&row.member_id)?, summary);
        stored::commit(write, &visit, row, vec![entry]).await
    }
}

/// What is asked for, if it could be given and the member lacks it.
fn checked(visit: &Visit, member: &Member, new: NewAccessRequest) -> Result<Model> {
    let (org, NewAccessRequest { permission, seconds, space, mut role, reason }) = (visit.org(), new);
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
