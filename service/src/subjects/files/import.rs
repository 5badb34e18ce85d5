//! Imports a member file: a preview row by row, and then all of it or nothing.

use std::sync::{Arc, atomic::Ordering};

use async_recursion::async_recursion as boxed;
use tokio::time::timeout;
use usher_domain::{
    Change, Console, Kind, Member, Offer, OrgKey, Scope,
    events::Event,
    records::{Import, Progress, RowOutcome},
    requests::{ImportAnswers, ImportOptions},
};
use usher_files::{Context, Reading, answers::Answers};

use super::{plan, progress::Imports, roles};
use crate::{
    audit::LogEntry,
    authn::RequestContext,
    authz::{self, OrgContext},
    error::{Error, Result},
    node::Tx,
    store::faults,
    subjects::members::describe_edit,
    write::{self, Draft, Effect, Exemption, Plan},
};

/// Off the threads that answer decisions.
async fn in_background<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Error::internal)?
}

/// With any row in error or any question open, nothing is applied, and the answer says so in `applied`. Where it is
/// unclear which column is which, the answer has the columns without rows, and why.
#[boxed]
pub async fn import(
    cx: &RequestContext,
    org: &OrgKey,
    file: Vec<u8>,
    options: &ImportOptions,
    answers: &ImportAnswers,
) -> Result<(Import, Option<String>)> {
    let policy = authz::enter(cx, org, Console::MembersManage).await?.snapshot.policy.clone();
    let answers = Answers::new(answers)?;
    roles::check_answers(&policy, &answers.roles)?;
    let is_dry = options.dry_run.unwrap_or(false);
    if !is_dry {
        // One that waits for a locked organization must not keep the others' imports from their turn.
        Tx::in_org(cx, org.as_str()).await?.hold(org.as_str()).await?;
    }
    let turn = timeout(cx.db.write_wait, cx.state::<Imports>().turn.clone().acquire_owned()).await;
    let turn = turn.map_err(|_| faults::busy())?.map_err(Error::internal)?;
    let encoding = options.encoding.clone();
    let now = cx.now();
    // Read before the lock is taken, so that other changes wait only for the writing.
    let read = move || {
        let is_role = |cell: &str| !roles::named(&policy, cell).is_empty();
        let context = Context { encoding: encoding.as_deref(), answers: &answers, is_role: &is_role, now };
        Ok((usher_files::read(&file, &context)?, answers, turn))
    };
    let (reading, answers, _turn) = in_background(read).await?;
    if reading.unclear.is_some() {
        return Ok((Import { notes: reading.notes, columns: reading.columns, ..Import::default() }, reading.unclear));
    }

    let need = Console::MembersManage;
    if is_dry {
        let (import, preview) =
            write::preview(cx, org, need, async |draft| plan_import(draft, answers, reading).await).await?;
        return Ok((Import { applied: false, preview: Some(preview), ..import }, None));
    }
    let work = async |draft: &Draft| {
        let plan = plan_import(draft, answers, reading).await?;
        if !plan.answer.applied {
            return Ok(Plan::nothing(plan.answer));
        }
        // Each member has a row and an event to write.
        let total = (plan.answer.count(RowOutcome::Add) + plan.answer.count(RowOutcome::Update)) * 2;
        cx.state::<Imports>()
            .counters()
            .insert(draft.org_cx().snapshot.id().clone(), (Arc::downgrade(draft.written()), total));
        Ok(plan)
    };
    Ok((write::change(cx, org, need, work).await?, None))
}

async fn plan_import(draft: &Draft, answers: Answers, reading: Reading) -> Result<Plan<Import>> {
    let org_cx = draft.org_cx().clone();
    let read_rows = move || {
        let (import, mut members) = plan::plan(&org_cx, &answers, reading);
        sort_new_ids(&org_cx, &mut members);
        Ok((import, members))
    };
    let (mut import, members) = in_background(read_rows).await?;
    let passed = pass(draft, &members);
    // The rows then carry the guard's reasons. It was asked for the event that records a refusal.
    if import.count(RowOutcome::Error) > 0 {
        return Ok(Plan::nothing(import));
    }
    let mut effect = passed?;
    import.applied = import.questions.is_empty();
    if members.is_empty() {
        return Ok(Plan::nothing(import));
    }
    let org_cx = draft.org_cx().clone();
    in_background(move || {
        let members = members.into_iter().map(|member| effect.put(member)).collect::<Result<Vec<_>>>()?;
        effect.logged(members.into_iter().map(move |member| event(&org_cx, &member)), import)
    })
    .await
}

/// How far this node is with writing an import into the organization, in members.
#[boxed]
pub async fn import_progress(cx: &RequestContext, org: &OrgKey) -> Result<Progress> {
    let org_cx = authz::enter(cx, org, Console::MembersManage).await?;
    let counter = cx
        .state::<Imports>()
        .counters()
        .get(org_cx.snapshot.id())
        .and_then(|(done, total)| Some((done.upgrade()?, *total)));
    Ok(counter
        .map(|(done, total)| Progress { done: done.load(Ordering::Relaxed).min(total) / 2, total: total / 2 })
        .unwrap_or_default())
}

/// Makes the newcomers' ids rise in the file's order. Their rows and events then go to the end of each index, where
/// random ones would have a large import rewrite the same pages again and again.
fn sort_new_ids(org_cx: &OrgContext, members: &mut [Member]) {
    let mut new: Vec<_> =
        members.iter_mut().filter(|it| org_cx.snapshot.members.get(it.id.as_str()).is_none()).collect();
    let mut ids: Vec<_> = new.iter_mut().map(|member| std::mem::take(&mut member.id)).collect();
    ids.sort_unstable();
    new.into_iter().zip(ids).for_each(|(member, id)| member.id = id);
}

/// Newcomers differ only in their role, as far as the guard is concerned, so each role passes once.
fn pass(draft: &Draft, members: &[Member]) -> Result<Effect> {
    let org_cx = draft.org_cx();
    let mut offers = Vec::<Offer>::new();
    let mut changes = Vec::new();
    for after in members {
        match org_cx.snapshot.members.get(after.id.as_str()) {
            Some(before) => changes.push(Change::Edit { before, after }),
            None if offers.iter().any(|offer| offer.role == after.role) => {}
            None => offers.push(after.offer()),
        }
    }
    changes.extend(offers.iter().map(|offer| Change::Admit { offer, kind: Kind::Human }));
    draft.pass_or_exempt(&changes, Exemption::NoMemberChanges)
}

fn event(org_cx: &OrgContext, member: &Member) -> LogEntry {
    let org = &org_cx.snapshot;
    match org.members.get(member.id.as_str()) {
        Some(before) => LogEntry::of_member(
            Event::MemberUpdated,
            Some(before),
            member,
            describe_edit(org, before, member) + " by import",
        ),
        None => {
            let role = org.policy.role_name(Scope::Org, member.role.as_ref());
            LogEntry::of_member(Event::MemberAdded, None, member, format!("added {} as {role} by import", member.name))
        }
    }
}
