//! Records decisions. Nobody's access changes until the review is finished.

use std::collections::BTreeSet;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect};
use usher_domain::{
    Code, Console, Member, OrgKey, Scope,
    events::{DecisionFacts, Diff, Event},
    records::{Decided, ReviewView, Successor, Verdict},
    requests::ReviewDecision,
    text,
};

use super::{
    Decision, find_open, item, items_of, present,
    start::{Findings, item_of, self_given_roles},
    step::Step,
    view,
};
use crate::{
    audit::LogEntry,
    authn::RequestContext,
    authz::{OrgContext, Refusals},
    error::{Error, Result},
    store::{self, Transaction, member, review, review_item},
    write::{self, Exemption},
};

/// Anyone who reviews may propose to keep, lessen or remove. What gives anything passes the guard.
#[boxed]
pub async fn decide(cx: &RequestContext, org: &OrgKey, id: &str, decision: ReviewDecision) -> Result<ReviewView> {
    write::change(cx, org, Console::AuditView, async |draft| {
        let org_cx = draft.org_cx();
        let review = find_open(draft.db(), &org_cx.snapshot, id).await?;
        let ReviewDecision { members, rest, decision: verdict, role, drop_grants, drop_spaces, revision, successor } =
            decision;
        let ids: BTreeSet<_> = members.iter().map(|id| id.as_str()).collect();
        if ids.is_empty() != rest || ids.len() > store::BATCH {
            return Err(Error::invalid(
                "members",
                format!("Choose 1 to {} members, or else all the rest.", store::BATCH),
            ));
        }
        if (verdict == Verdict::Change) != (role.is_some() || drop_grants || !drop_spaces.is_empty()) {
            return Err(Error::invalid(
                "decision",
                "A change, and only a change, names a role, or drops grants or space roles.",
            ));
        }
        if successor.is_some() && verdict != Verdict::Remove {
            return Err(Error::invalid("successor", "Only a removal names a successor. Leave it out."));
        }
        let successor = successor.map(|id| org_cx.org().named_member("successor", &id)).transpose()?;
        let successor = successor.map(|it| Successor { id: it.id.clone(), name: it.name.clone() });
        let givable = |key: usher_domain::RoleKey| {
            org_cx.snapshot.policy.givable_role("role", Scope::Org, key.as_str()).map(|role| role.key.clone())
        };
        let role = role.map(|role| role.map(givable).transpose()).transpose()?;
        let names_role = role.is_some();
        let chosen = if rest {
            review_item::Column::Decision.is_null()
        } else {
            review_item::Column::MemberId.is_in(ids.clone())
        };
        let rows = items_of(&review.id).filter(chosen).all(draft.db()).await?;
        if rows.len() < ids.len() {
            return Err(Error::invalid("members", "There is no such member in this review. Choose another."));
        }
        if let Some(revision) = revision {
            require_as_seen(draft.db(), org_cx, &rows, revision).await?;
        }
        if let Some(space) = drop_spaces.iter().find(|space| !org_cx.snapshot.spaces.contains_key(*space)) {
            return Err(Error::invalid("drop_spaces", format!("There is no space {}.", text::quote(space))));
        }
        let by = org_cx.event_actor().name;
        let origin = Some(org_cx.origin());
        let mut decided_rows = Vec::new();
        let mut steps = Vec::new();
        let mut refusals = Refusals::default();
        let mut newly_decided = 0;
        let mut self_given = self_given_roles(draft.db(), org_cx).await?;
        for mut row in rows {
            let member = org_cx.member(&row.member_id)?;
            let seen = item(&row)?;
            let earlier =
                seen.decision.as_ref().filter(|it| it.verdict == Verdict::Change && verdict == Verdict::Change);
            let earlier_role = earlier.filter(|it| it.role != seen.role).map(|it| it.role.clone());
            let role =
                role.clone().or(earlier_role).unwrap_or(member.role.clone()).filter(|_| verdict == Verdict::Change);
            let spaces = earlier.iter().flat_map(|it| &it.drop_spaces).chain(&drop_spaces);
            let mut decided = Decided {
                verdict,
                role_name: (verdict == Verdict::Change)
                    .then(|| org_cx.snapshot.policy.role_name(Scope::Org, role.as_ref()).to_owned()),
                role,
                drop_grants: (drop_grants || earlier.is_some_and(|it| it.drop_grants))
                    && member.live_grants(org_cx.now).next().is_some(),
                drop_spaces: spaces.filter(|space| member.spaces.contains_key(*space)).cloned().collect(),
                successor: successor.clone(),
                by: by.clone(),
                at: Some(org_cx.now),
            };
            let is_idle = decided.role == member.role && !decided.drop_grants && decided.drop_spaces.is_empty();
            if verdict == Verdict::Change && is_idle {
                // Taking back what they do not have says nothing against an earlier decision.
                if !names_role && seen.decision.is_some() {
                    continue;
                }
                decided = Decided { verdict: Verdict::Keep, role: None, role_name: None, ..decided };
            }
            if refusals.take(&member.name, may_replace(org_cx, member, super::decision(&row)?, &decided)) != Some(true)
            {
                continue;
            }
            let step = Step::of(org_cx, member, &decided);
            let step =
                step.and_then(|step| step.iter().try_for_each(|it| it.require_of_decider(org_cx)).map(|()| step));
            steps.extend(refusals.take(&member.name, step).flatten());
            let findings = Findings::kept_from(&seen, self_given.remove(member.id.as_str()).unwrap_or_default());
            // The decision is about the member as they are now, and finishing checks that they still are.
            let item = item_of(org_cx, member, findings);
            row.flagged = !item.flags.is_empty();
            row.facts = store::to_json(&item)?;
            newly_decided += u64::from(row.decision.is_none());
            row.decision = Some(store::to_json(&Decision {
                decided,
                origin: origin.clone(),
                member_since: Some(member.created_at),
                roles_gave: Some(present::what_roles_give(org_cx, member)?),
            })?);
            decided_rows.push(row);
        }
        refusals.into_result()?;
        let gifts: Vec<_> = steps.iter().filter(|step| step.gives(org_cx)).map(Step::change).collect();
        let mut effect = draft.pass_or_exempt(&gifts, Exemption::Proposes)?;
        steps.iter().try_for_each(|step| org_cx.refuse_off_limits(step.change()))?;
        // Erasure can take one name out of a sentence.
        let only = if let [row] = decided_rows.as_slice() { Some(org_cx.member(&row.member_id)?) } else { None };
        let whom = only.map_or_else(|| text::count(decided_rows.len(), "member"), |member| member.name.clone());
        let summary = format!("decided to {} {whom} in an access review", verdict.key());
        effect.writes.save(decided_rows);
        let review = review::Model { version: review.version + 1, ..review };
        effect.writes.save([review.clone()]);
        let mut view = view(draft.db(), org_cx, review).await?;
        view.decided += newly_decided;
        let members = members.into_iter().collect();
        let facts = DecisionFacts { decision: verdict, members, rest, role, successor: successor.map(|it| it.id) };
        let event = LogEntry::new(Event::ReviewDecided(Diff::created(facts)), id, "Access review", summary);
        effect.logged([only.into_iter().fold(event, |event, member| event.naming(&member.id, &member.name))], view)
    })
    .await
}

async fn require_as_seen(
    db: &Transaction,
    org_cx: &OrgContext,
    rows: &[review_item::Model],
    revision: i64,
) -> Result<()> {
    let later = member::Entity::find()
        .filter(member::Column::OrgId.eq(org_cx.snapshot.id()))
        .filter(member::Column::Revision.gt(revision));
    let later =
        BTreeSet::from_iter(later.select_only().column(member::Column::Id).into_tuple::<String>().all(db).await?);
    let changed = rows.iter().filter(|row| later.contains(row.member_id.as_str()));
    let names = Vec::from_iter(changed.map(|row| org_cx.snapshot.name_of(&row.member_id)));
    if names.is_empty() {
        return Ok(());
    }
    let detail = format!(
        "Nothing was decided, because something about {} has changed since you looked.",
        text::some_of(names, 5)
    );
    Err(Error::new(Code::Stale, detail))
}

/// Another's decision about oneself stands. Agreeing with it is no error, so that a whole page can be ticked.
fn may_replace(org_cx: &OrgContext, member: &Member, earlier: Option<Decision>, new: &Decided) -> Result<bool> {
    let is_own = |it: &Decision| it.origin.as_ref().is_some_and(|origin| origin.is_of(member) || org_cx.made(origin));
    match earlier.filter(|earlier| org_cx.answers_to(member) && !is_own(earlier)) {
        None => Ok(true),
        Some(earlier)
            if (Decided {
                by: new.by.clone(),
                at: new.at,
                role_name: new.role_name.clone(),
                ..earlier.decided.clone()
            }) == *new =>
        {
            Ok(false)
        }
        Some(Decision { decided, .. }) => Err(Error::new(
            Code::OwnMembership,
            format!("{} has decided about you, and you cannot replace that. Ask another reviewer.", decided.by),
        )),
    }
}
