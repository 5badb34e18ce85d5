//! Applies a review's decisions, all or none, with the reach of whoever finishes it.

use sea_orm::QueryOrder;
use usher_domain::{
    Change, Code, Console, Member, OrgKey, Problem,
    records::{ReviewItem, ReviewView, Verdict},
    requests::MemberPatch,
    text,
};

use super::{find_open, item, items_of, view};
use crate::{
    Caller, Error, Result, Usher,
    audit::Event,
    gate::Visit,
    members::describe_edit,
    store::{self, review, review_item},
};

/// What a decision asks for.
enum Step<'a> {
    Edit(&'a Member, Box<Member>),
    Archive(&'a Member),
}

impl Step<'_> {
    fn change(&self) -> Change<'_> {
        match self {
            Self::Edit(before, after) => Change::Edit { before, after },
            Self::Archive(member) => Change::Archive { member, successor: None, reports: &[] },
        }
    }
}

impl Usher {
    pub async fn finish_review(&self, caller: &Caller, org: &OrgKey, id: &str) -> Result<ReviewView> {
        let pending = self.change(caller, org, Console::AuditView).await?;
        let visit = pending.visit();
        let review = find_open(pending.db(), &visit.snapshot, id).await?;
        let mut steps = Vec::new();
        for row in items_of(&review.id).order_by_asc(review_item::Column::Id).all(pending.db()).await? {
            let item = item(&row)?;
            let named =
                |Error(problem)| Error(Problem { detail: format!("{}: {problem}", item.name), field: None, ..problem });
            steps.extend(step(&visit, &item).map_err(named)?);
        }
        let mut write = pending.pass(&steps.iter().map(Step::change).collect::<Vec<_>>()).await?;
        let mut events = Vec::new();
        // Edits first: they were made from the members as they were, and archiving moves reporting lines.
        steps.sort_by_key(|step| matches!(step, Step::Archive(_)));
        let summary = format!("finished an access review, changing {}", text::count(steps.len(), "member"));
        for step in steps {
            match step {
                Step::Edit(before, after) => {
                    events.push(Event::of_member(
                        "member.updated",
                        Some(before),
                        &after,
                        describe_edit(&write.state, before, &after),
                    ));
                    write.put(*after)?;
                }
                Step::Archive(member) => events.extend(write.archive(&member.id, None).await?.1),
            }
        }
        let review = review::Model {
            finished_by: Some(write.actor.name.clone()),
            finished_at: Some(visit.now.millis()),
            ..review
        };
        store::save(write.db(), vec![review.clone()]).await?;
        events.push(Event::new("review.finished", id, "Access review", summary));
        write.commit_all(events).await?;
        view(&self.db.reader, review).await
    }
}

fn step<'a>(visit: &'a Visit, item: &ReviewItem) -> Result<Option<Step<'a>>> {
    let member = visit.member(&item.member)?;
    if member.is_archived() {
        return Ok(None);
    }
    let undecided = || Error::new(Code::Conflict, "Nobody has decided about them yet. Decide for every member first.");
    let decision = item.decision.as_ref().ok_or_else(undecided)?;
    if member.role != item.role || member.live_grants(visit.now).any(|grant| !item.grants.contains(grant)) {
        return Err(Error::new(Code::Stale, "Their access has changed since it was decided. Decide again."));
    }
    Ok(match decision.verdict {
        Verdict::Keep => None,
        Verdict::Change => {
            visit.require(Console::MembersManage)?;
            let patch = MemberPatch {
                role: Some(decision.role.clone()),
                grants: decision.drop_grants.then(Vec::new),
                ..MemberPatch::default()
            };
            Some(visit.patched(member, patch)?)
                .filter(|after| after != member)
                .map(|after| Step::Edit(member, Box::new(after)))
        }
        Verdict::Remove => {
            visit.require(Console::MembersRemove)?;
            visit.refuse_own_membership(member)?;
            Some(Step::Archive(member))
        }
    })
}
