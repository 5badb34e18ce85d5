//! Applies a review's decisions, all or none. Each must be within the reach of whoever finishes it, and one that gives
//! anything within its decider's too.

use std::collections::{HashMap, hash_map::Entry};

use async_recursion::async_recursion as boxed;
use sea_orm::{ConnectionTrait, QueryOrder};
use usher_domain::{
    Code, Console, MemberState, OrgKey, Problem, Rule,
    events::Event,
    records::{ReviewItem, ReviewView},
    requests::ReviewFinish,
    text,
};

use super::{
    Decision, decision, find_open, item, items_of, present,
    start::{Findings, item_of},
    step::Step,
    view,
};
use crate::{
    audit::LogEntry,
    authn::RequestContext,
    authz::{OrgContext, delegation},
    error::{Error, Result},
    snapshot::Origin,
    store::{self, review, review_item},
    subjects::members::{self, describe_edit},
    write::{self, Exemption},
};

#[boxed]
pub async fn finish(cx: &RequestContext, org: &OrgKey, id: &str, seen: &ReviewFinish) -> Result<ReviewView> {
    write::change(cx, org, Console::AuditView, async |draft| {
        let org_cx = draft.org_cx();
        let review = find_open(draft.db(), &org_cx.snapshot, id).await?;
        if seen.version.is_some_and(|version| version != review.version) {
            let detail =
                "Someone has decided since you looked, so nothing was applied. Load the changes again, and check them.";
            return Err(Error::new(Code::Stale, detail));
        }
        let mut steps = Vec::new();
        let mut deciders = HashMap::new();
        let mut left_out = Vec::new();
        let mut decided = 0;
        let rows = items_of(&review.id).order_by_asc(review_item::Column::Id).all(draft.db()).await?;
        let covered = rows.len();
        for row in rows {
            let item = item(&row)?;
            if org_cx.member(&item.member)?.is_archived() {
                let why = Some("They were archived before the review was finished.".to_owned());
                let facts = ReviewItem { state: Some(MemberState::Archived), left_out: why, decision: None, ..item };
                left_out.push(review_item::Model { facts: store::to_json(&facts)?, decision: None, ..row });
                continue;
            }
            decided += 1;
            let step = checked_step(draft.db(), org_cx, &item, decision(&row)?, &mut deciders).await;
            steps.extend(step.map_err(|error| about(&item.name, error))?);
        }
        check_successors(&steps)?;
        let changes: Vec<_> = steps.iter().map(Step::change).collect();
        let mut effect = draft.pass_or_exempt(&changes, Exemption::NoMemberChanges)?;
        effect
            .notes
            .push(format!("This closes the review of {}, and keeps its record.", text::count(covered, "member")));
        let later = present::joined_later(draft.db(), org_cx, &review).await?;
        let names = text::some_of(later.iter().map(|member| &member.name).collect(), 10);
        effect
            .notes
            .extend((!later.is_empty()).then(|| format!("It does not cover {names}, who joined after it started.")));
        for (place, member) in later.iter().enumerate() {
            let why = Some("They joined after the review started.".to_owned());
            let facts = ReviewItem { left_out: why, flags: Vec::new(), ..item_of(org_cx, member, Findings::default()) };
            left_out.push(review_item::Model {
                id: format!("{}/{:09}", review.id, covered + place),
                org_id: review.org_id.clone(),
                review_id: review.id.clone(),
                member_id: member.id.clone(),
                flagged: false,
                facts: store::to_json(&facts)?,
                decision: None,
            });
        }
        effect.writes.save(left_out);
        let mut events = Vec::new();
        // Edits first: they were made from the members as they were, and archiving moves reporting lines.
        steps.sort_by_key(|step| matches!(step, Step::Archive { .. }));
        let summary = format!("finished an access review, changing {}", text::count(steps.len(), "member"));
        for step in steps {
            match step {
                Step::Edit(before, after) => {
                    let summary = describe_edit(&effect.after, before, &after);
                    events.push(LogEntry::of_member(Event::MemberUpdated, Some(before), &after, summary));
                    effect.put(*after)?;
                }
                Step::Archive { member, successor, .. } => {
                    events.extend(members::put_archived(&mut effect, draft.db(), &member.id, successor).await?.1)
                }
            }
        }
        let review = review::Model {
            finished_by: Some(effect.actor.name.clone()),
            finished_at: Some(org_cx.now.millis()),
            ..review
        };
        effect.writes.save([review.clone()]);
        events.push(LogEntry::new(Event::ReviewFinished, id, "Access review", summary));
        let view =
            ReviewView { members: (covered + later.len()) as u64, decided, ..view(draft.db(), org_cx, review).await? };
        effect.logged(events, view)
    })
    .await
}

fn about(name: &str, Error(problem): Error) -> Error {
    Error(Problem { detail: format!("{name}: {problem}"), field: None, ..problem })
}

async fn checked_step<'a>(
    db: &impl ConnectionTrait,
    org_cx: &'a OrgContext,
    item: &ReviewItem,
    decision: Option<Decision>,
    deciders: &mut HashMap<Origin, Option<OrgContext>>,
) -> Result<Option<Step<'a>>> {
    let member = org_cx.member(&item.member)?;
    let undecided = || Error::new(Code::Conflict, "Nobody has decided about them yet. Decide for every member first.");
    let decision = decision.ok_or_else(undecided)?;
    if present::is_outdated(org_cx, member, item, &decision) {
        return Err(Error::new(Code::Stale, "Their access has changed since it was decided. Decide again."));
    }
    let Decision { decided, origin, .. } = decision;
    let Some(step) = Step::of(org_cx, member, &decided)? else { return Ok(None) };
    org_cx.require(step.permission())?;
    if step.gives(org_cx) {
        let nameless =
            || Error::new(Code::Stale, "This decision gives access, and does not say whose it is. Decide again.");
        let decider = match deciders.entry(origin.ok_or_else(nameless)?) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let maker = delegation::maker_of(new.key(), db, &org_cx.snapshot, org_cx.now).await?;
                new.insert(maker)
            }
        };
        check_decider(decider.as_ref(), &step, &decided.by)?;
    }
    Ok(Some(step))
}

fn check_decider(decider: Option<&OrgContext>, step: &Step<'_>, name: &str) -> Result<()> {
    let check = |decider: &OrgContext| {
        decider.guard().check(step.change())?;
        decider.require(Console::AuditView)?;
        step.require_of_decider(decider)
    };
    let (rule, missing) = match decider.map(check) {
        Some(Ok(())) => return Ok(()),
        Some(Err(Error(Problem { rule, missing, .. }))) => (rule, missing),
        None => (None, None),
    };
    let detail = format!("{name} decided this, and cannot give it now. Decide again.");
    let rule = rule.or(Some(Rule::Reach));
    let missing = missing.or(Some(Vec::new()));
    Err(Problem { rule, missing, ..Problem::new(Code::Escalation, detail) }.into())
}

fn check_successors(steps: &[Step<'_>]) -> Result<()> {
    let leavers: HashMap<_, _> = steps
        .iter()
        .filter_map(|step| match step {
            Step::Archive { member, successor, .. } => Some((&member.id, (&member.name, successor))),
            Step::Edit(..) => None,
        })
        .collect();
    let orphaned = leavers.values().filter(|(_, successor)| successor.is_some_and(|it| leavers.contains_key(&it.id)));
    match orphaned.map(|(name, _)| name).min() {
        Some(name) => {
            Err(about(name, Error::new(Code::Conflict, "Their successor is to be removed too. Name another.")))
        }
        None => Ok(()),
    }
}
