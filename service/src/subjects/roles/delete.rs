//! Deletes a role, and leaves nothing that refers to it.

use async_recursion::async_recursion as boxed;
use usher_domain::{
    Change, Code, Console, Member, Offer, OrgKey, RoleKey, Scope,
    events::{Diff, Event},
    records::InviteState,
    requests::UNSET,
    text,
};

use super::{addressed, define::read_only};
use crate::{
    audit::LogEntry,
    authn::RequestContext,
    error::{Error, Result},
    store::{self, Transaction, request},
    subjects::{
        members::describe_edit,
        offers::{self, group_rules, invites, requests},
    },
    write::{self, Draft, Effect},
};

/// With `reassign_to`, holders and waiting join requests move to that role, and the role's invites are revoked.
#[boxed]
pub async fn delete(
    cx: &RequestContext,
    org: &OrgKey,
    scope: Scope,
    key: &RoleKey,
    reassign_to: Option<&RoleKey>,
) -> Result<()> {
    write::change(cx, org, Console::RolesManage, async |draft| {
        let org_cx = draft.org_cx();
        let org = &org_cx.snapshot;
        let (key, entry) = addressed(org_cx, scope, key)?;
        if !entry.custom {
            return Err(read_only());
        }
        org.policy.require_no_dependants(scope, key)?;
        if let Some(rule) =
            group_rules::of(draft.db(), org).await?.rules.iter().find(|it| it.offer().has_role(scope, key))
        {
            let detail = format!("The group “{}” gives this role. Ask an owner to change that rule first.", rule.group);
            return Err(Error::new(Code::InUse, detail));
        }
        let after = org.policy.with_role(scope, key, None)?;
        let heir = match reassign_to.map(RoleKey::as_str) {
            None => require_unused(draft, scope, key).await.map(|()| None)?,
            Some(UNSET) => None,
            Some(heir) => Some(after.givable_role("reassign_to", scope, heir)?.key.clone()),
        };
        let holders = org.members.present().filter(|member| member.has_role(scope, key));
        let moves: Vec<_> =
            holders.map(|it| (it, it.clone().with_offer(reassigned(it.offer(), scope, key, &heir)))).collect();
        let mut offers = Vec::new();
        for row in requests::pending(org.id(), draft.org_cx().now).all(draft.db()).await? {
            let mut offer = Offer { grants: Vec::new(), ..store::from_json(&row.offer)? };
            offer.role.take_if(|role| scope != Scope::Org || role != key);
            offer.spaces.retain(|_, role| scope == Scope::Space && role == key);
            if offer.has_role(scope, key) {
                offers.push((reassigned(offer, scope, key, &heir), row.kind));
            }
        }
        let mut changes = vec![Change::Role { scope, key, after: &after }];
        changes.extend(offers.iter().map(|(offer, kind)| Change::Admit { offer, kind: *kind }));
        for (before, after) in &moves {
            let seats = before.spaces.iter().filter(|(_, role)| scope == Scope::Space && *role == key);
            changes.extend(seats.map(|(space, _)| Change::Seat { member: before, space, role: heir.as_ref() }));
            changes.extend((scope == Scope::Org).then_some(Change::Edit { before, after }));
        }
        let mut effect = draft.pass(&changes)?;
        let mut events = Vec::new();
        for (before, after) in moves {
            events.push(LogEntry::of_member(
                Event::MemberUpdated,
                Some(before),
                &after,
                describe_edit(org, before, &after),
            ));
            effect.put(after)?;
        }
        forget_roles(&mut effect, draft.db(), &[(scope, key)], &heir).await?;
        effect.put_policy(after)?;
        let deleted = if scope == Scope::Org { Event::RoleDeleted } else { Event::SpaceRoleDeleted };
        let summary = format!("deleted the {} {}", scope.noun(), entry.spec.name);
        events.push(LogEntry::new(deleted(Diff::new(Some(entry.into()), None)), key, &entry.spec.name, summary));
        effect.logged(events, ())
    })
    .await
}

/// Removes the roles from all but present members, so that a new role with one of their keys inherits nobody.
pub(crate) async fn forget_roles(
    effect: &mut Effect,
    db: &Transaction,
    roles: &[(Scope, &RoleKey)],
    heir: &Option<RoleKey>,
) -> Result<()> {
    if roles.is_empty() {
        return Ok(());
    }
    let org = effect.after.clone();
    for member in org.members.all() {
        if member.is_archived() && roles.iter().any(|(scope, key)| member.has_role(*scope, key)) {
            effect.put(Member { role: None, ..member.clone() })?;
        }
    }
    let offers_one = |offer: &Offer| roles.iter().any(|(scope, key)| offer.has_role(*scope, key));
    invites::end_invites(effect, db, |invite| offers_one(&invite.offer).then_some(InviteState::Revoked)).await?;
    for row in requests::pending(org.id(), effect.now).all(db).await? {
        let offer = store::from_json(&row.offer)?;
        if offers_one(&offer) {
            let offer = roles.iter().fold(offer, |offer, (scope, key)| reassigned(offer, *scope, key, heir));
            effect.writes.save([request::Model { offer: store::to_json(&offer)?, ..row }]);
        }
    }
    Ok(())
}

fn reassigned(mut offer: Offer, scope: Scope, key: &RoleKey, heir: &Option<RoleKey>) -> Offer {
    let replace = |role: RoleKey| if role == *key { heir.clone() } else { Some(role) };
    match scope {
        Scope::Org => offer.role = offer.role.and_then(replace),
        Scope::Space => {
            offer.spaces = offer.spaces.into_iter().filter_map(|(space, role)| Some((space, replace(role)?))).collect()
        }
    }
    offer
}

async fn require_unused(draft: &Draft, scope: Scope, key: &RoleKey) -> Result<()> {
    let members = draft.org_cx().snapshot.members.present().filter(|member| member.has_role(scope, key)).count();
    let offers = offers::open(draft).await?.iter().filter(|offer| offer.has_role(scope, key)).count();
    if members + offers == 0 {
        return Ok(());
    }
    let users = [(members, "member"), (offers, "open offer")].into_iter().filter(|(count, _)| *count > 0);
    let users = text::list(users.map(|(count, noun)| text::count(count, noun)));
    let detail = format!("This role is in use by {users}. Choose a role to reassign them to, or archive it instead.");
    Err(Error::new(Code::InUse, detail).at("reassign_to"))
}
