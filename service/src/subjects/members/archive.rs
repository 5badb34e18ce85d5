//! Archiving: one transaction ends all of a member's access and passes on what they looked after.

use std::sync::Arc;

use async_recursion::async_recursion as boxed;
use sea_orm::EntityTrait;
use usher_domain::{
    Bindings, Change, Console, Member, MemberId, OrgKey, Status,
    events::Event,
    records::{ArchivePreview, MemberView},
    requests::{Archiving, Sponsored},
    text,
};

use super::{describe::describe_edit, edit, list};
use crate::{
    audit::LogEntry,
    authn::RequestContext,
    authz::{self, OrgContext, delegation, instance_admins},
    error::{Error, Result},
    snapshot::{CachedMember, Snapshot},
    store::{Transaction, group_claim},
    subjects::{
        connections::Integration,
        offers::invites::{self, Leaver},
        tokens,
    },
    write::{self, Effect, requests, secrets::Secret},
};

const MOST_ADMITTED_SHOWN: usize = 50;

pub(crate) fn reports<'a>(org: &'a Snapshot, manager: &MemberId) -> Vec<&'a Member> {
    org.members.groups().reports(manager).into_iter().flat_map(|group| group.after("")).map(|(_, it)| it).collect()
}

#[boxed]
pub async fn archive_preview(cx: &RequestContext, org: &OrgKey, id: &MemberId) -> Result<ArchivePreview> {
    let org_cx = authz::enter(cx, org, Console::MembersRemove).await?;
    let org = &org_cx.snapshot;
    let member = org_cx.present_member(id)?;
    let account = member.account.as_ref().map(|account| account.as_str());
    let is_theirs = |other: Option<&str>| account.is_some() && other == account;
    let admitted =
        org.members.present().filter(|it| it.id != *id && is_theirs(it.admitted_by.as_ref().map(|id| id.as_str())));
    let admitted = admitted.take(MOST_ADMITTED_SHOWN).map(|member| list::member_name(&org_cx, member)).collect();
    let tokens = org.tokens.values().filter(|it| it.is_live(org_cx.now) && it.agent() != Some(id.as_str()));
    let mut made: Vec<_> = tokens.map(|token| (org.token_label(token), token.origin.clone())).collect();
    made.extend(Integration::all_of(&cx.db.reader, org).await?.into_iter().map(|it| (it.label, it.origin)));
    made.extend(
        Secret::of_takeovers(&cx.db.reader, org, org_cx.now).await?.into_iter().map(|it| (it.label, it.origin)),
    );
    let mut sponsored = Vec::new();
    for (label, origin) in made {
        if delegation::is_known_to(&origin, &cx.db.reader, member).await? {
            sponsored.push(label);
        }
    }
    let admins = instance_admins(&cx.db.reader).await?;
    let owned =
        org.resources.values().flat_map(imbl::OrdMap::values).filter(|it| it.owner.as_ref() == Some(id)).count();
    let open_invites = invites::open(&cx.db.reader, org.id(), org_cx.now).await?;
    let leaver = Leaver::find(&cx.db.reader, org.id(), member, org_cx.now).await?;
    Ok(ArchivePreview {
        grants: member.live_grants(org_cx.now).count(),
        spaces: member.spaces.len(),
        tokens: leaver.tokens.len(),
        open_invites: open_invites.iter().filter(|invite| invite.ends_with(&leaver).is_some()).count(),
        reports: reports(org, id).len(),
        resources: owned,
        sponsored,
        instance_admin: member.account.as_ref().is_some_and(|account| admins.contains(account)),
        admitted,
    })
}

#[boxed]
pub async fn archive(cx: &RequestContext, org: &OrgKey, id: &MemberId, archiving: &Archiving) -> Result<MemberView> {
    write::change(cx, org, Console::MembersRemove, async |draft| {
        let org_cx = draft.org_cx();
        let member = org_cx.present_member(id)?;
        edit::refuse_own_membership(org_cx, member)?;
        let successor = archiving.successor.as_ref().map(|id| successor_of(org_cx, member, id)).transpose()?;
        let reports = reports(&org_cx.snapshot, id);
        let mut effect = draft.pass(&[Change::Archive { member, successor, reports: &reports }])?;
        let (archived, mut events) = put_archived(&mut effect, draft.db(), id, successor).await?;
        if archiving.sponsored == Some(Sponsored::Revoke) {
            effect.notes.push("The secrets that they sponsor end now.".to_owned());
            events.extend(tokens::revoke_sponsored(&mut effect, draft.db(), member).await?);
        }
        let view = list::member_view(org_cx, draft.db(), &archived).await?;
        effect.logged(events, view)
    })
    .await
}

pub(crate) fn successor_of<'a>(org_cx: &'a OrgContext, leaver: &Member, id: &MemberId) -> Result<&'a Member> {
    let successor = org_cx.org().named_member("successor", id)?;
    if successor.id == leaver.id || !successor.is_active(org_cx.now) {
        return Err(Error::invalid("successor", "Choose another member, who is active, as the successor."));
    }
    Ok(successor)
}

pub(crate) async fn put_archived(
    effect: &mut Effect,
    db: &Transaction,
    id: &MemberId,
    successor: Option<&Member>,
) -> Result<(Arc<CachedMember>, Vec<LogEntry>)> {
    let before = effect.member(id)?;
    let mut events = pass_on_reports(effect, &before, successor)?;
    let heir = successor.map_or("nobody".to_owned(), |it| {
        it.email.iter().fold(it.name.clone(), |name, email| format!("{name} ({email})"))
    });
    let owned =
        effect.after.resources.values().flat_map(imbl::OrdMap::values).filter(|it| it.owner.as_ref() == Some(id));
    let passed = counted(&[(reports(&effect.before, id).len(), "direct report"), (owned.count(), "resource")]);
    let passed = passed.or(successor.map(|_| "no reports or resources so far".to_owned()));
    effect.notes.extend(passed.map(|passed| format!("{}'s successor is {heir}, who gets {passed}.", before.name)));
    effect.pass_on_resources(id, successor.map(|successor| &successor.id));
    requests::lapse_those_of(effect, id);
    effect.writes.execute(group_claim::Entity::delete_by_id(id));
    let leaver = Leaver::find(db, effect.after.id(), &before, effect.now).await?;
    let ended = counted(&[(leaver.tokens.len(), "token")]);
    effect.notes.extend(ended.map(|tokens| format!("{} loses {tokens}, and their open invites end.", before.name)));
    invites::end_invites(effect, db, |invite| invite.ends_with(&leaver)).await?;
    tokens::revoke_tokens(effect, db, leaver.tokens).await?;
    let archived = effect.put(Member {
        status: Status::Archived,
        archived_at: Some(effect.now),
        grants: Vec::new(),
        spaces: Default::default(),
        bindings: Bindings::default(),
        reports_to: None,
        ..before.clone()
    })?;
    events.push(LogEntry::archiving(&before, &archived, successor));
    Ok((archived, events))
}

/// "2 tokens and 1 invite", unless all are none.
fn counted(all: &[(usize, &str)]) -> Option<String> {
    let some = Vec::from_iter(all.iter().filter(|it| it.0 > 0).map(|(count, noun)| text::count(*count, noun)));
    (!some.is_empty()).then(|| text::list(some))
}

/// A successor from under the leaver first takes the leaver's place, or the line would become a cycle.
fn pass_on_reports(effect: &mut Effect, leaver: &Member, successor: Option<&Member>) -> Result<Vec<LogEntry>> {
    let org = effect.after.clone();
    let successor_id = successor.map(|successor| successor.id.clone());
    let others = reports(&org, &leaver.id).into_iter().filter(|report| Some(&report.id) != successor_id.as_ref());
    let mut moves: Vec<_> = others.map(|report| (report, successor_id.clone())).collect();
    // As this change has left them so far.
    let successor = successor.and_then(|successor| org.members.get(successor.id.as_str()));
    let is_below = |it: &&Member| org.at(effect.now).reporting_line(&it.id).any(|above| above.id == leaver.id);
    moves.extend(successor.filter(is_below).map(|successor| (successor, leaver.reports_to.clone())));
    let mut events = Vec::new();
    for (before, reports_to) in moves {
        let after = effect.put(Member { reports_to, ..before.clone() })?;
        events.push(LogEntry::of_member(
            Event::MemberUpdated,
            Some(before),
            &after,
            describe_edit(&org, before, &after),
        ));
    }
    Ok(events)
}
