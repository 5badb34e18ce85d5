//! Archiving: one transaction ends all of a member's access and passes on what they looked after.

use std::sync::Arc;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{
    Bindings, Change, Console, Member, MemberId, OrgKey, Status,
    events::Event,
    records::{ArchivePreview, MemberView},
    requests::{Archiving, Sponsored},
};

use super::describe::describe_edit;
use crate::{
    core::{
        admins::instance_admins, caller::Caller, gate::Visit, instance::Usher, integration::Integration,
        log_entry::LogEntry, orphans::Secret, resident::Resident, snapshot::Snapshot, write::Write,
    },
    error::{Error, Result},
    store::{access_request, group_claim, resource},
    subjects::offers::invites::{self, Leaver},
};

const MOST_ADMITTED_SHOWN: usize = 50;

pub(crate) fn reports<'a>(org: &'a Snapshot, manager: &MemberId) -> Vec<&'a Member> {
    org.members.groups().reports(manager).into_iter().flat_map(|group| group.after("")).map(|(_, it)| it).collect()
}

impl Usher {
    pub async fn archive_preview(&self, caller: &Caller, org: &OrgKey, id: &MemberId) -> Result<ArchivePreview> {
        let visit = self.visit(caller, org, Console::MembersRemove).await?;
        let (org, member) = (&visit.snapshot, visit.present_member(id)?);
        let account = member.account.as_ref().map(|account| account.as_str());
        let is_theirs = |other: Option<&str>| account.is_some() && other == account;
        let admitted =
            org.members.present().filter(|it| it.id != *id && is_theirs(it.admitted_by.as_ref().map(|id| id.as_str())));
        let admitted = admitted.take(MOST_ADMITTED_SHOWN).map(|member| visit.member_name(member)).collect();
        let tokens = org.tokens.values().filter(|it| it.is_live(visit.now) && it.agent() != Some(id.as_str()));
        let mut made: Vec<_> = tokens.map(|token| (token.label(org), token.origin.clone())).collect();
        made.extend(Integration::all_of(&self.db.reader, org).await?.into_iter().map(|it| (it.label, it.origin)));
        made.extend(
            Secret::of_takeovers(&self.db.reader, org, visit.now).await?.into_iter().map(|it| (it.label, it.origin)),
        );
        let mut sponsored = Vec::new();
        for (label, origin) in made {
            if origin.is_known_to(&self.db.reader, member).await? {
                sponsored.push(label);
            }
        }
        let admins = instance_admins(&self.db.reader).await?;
        let owned =
            org.resources.values().flat_map(imbl::OrdMap::values).filter(|it| it.owner.as_ref() == Some(id)).count();
        let open_invites = invites::open(&self.db.reader, org.id(), visit.now).await?;
        let leaver = Leaver::find(&self.db.reader, org.id(), member, visit.now).await?;
        Ok(ArchivePreview {
            grants: member.live_grants(visit.now).count(),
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

    pub async fn archive_member(
        &self,
        caller: &Caller,
        org: &OrgKey,
        id: &MemberId,
        archiving: &Archiving,
    ) -> Result<MemberView> {
        let pending = self.change(caller, org, Console::MembersRemove).await?;
        let visit = pending.visit();
        let member = visit.present_member(id)?;
        visit.refuse_own_membership(member)?;
        let successor = archiving.successor.as_ref().map(|id| visit.successor_of(member, id)).transpose()?;
        let reports = reports(&visit.snapshot, id);
        let mut write = pending.pass(&[Change::Archive { member, successor, reports: &reports }]).await?;
        let (archived, mut events) = write.archive(id, successor).await?;
        if archiving.sponsored == Some(Sponsored::Revoke) {
            events.extend(write.revoke_sponsored(member).await?);
        }
        write.commit_member(&visit, &archived, events).await
    }
}

impl Visit {
    pub fn successor_of(&self, leaver: &Member, id: &MemberId) -> Result<&Member> {
        let successor = self.org().named_member("successor", id)?;
        if successor.id == leaver.id || !successor.is_active(self.now) {
            return Err(Error::invalid("successor", "Choose another member, who is active, as the successor."));
        }
        Ok(successor)
    }
}

impl Write {
    pub async fn archive(
        &mut self,
        id: &MemberId,
        successor: Option<&Member>,
    ) -> Result<(Arc<Resident>, Vec<LogEntry>)> {
        let before = self.member(id)?;
        let mut events = self.pass_on_reports(&before, successor)?;
        resource::Entity::update_many()
            .col_expr(resource::Column::Owner, Expr::val(successor.map(|successor| successor.id.to_string())))
            .col_expr(resource::Column::Revision, Expr::val(self.revision()))
            .filter(resource::Column::OrgId.eq(self.org_id()))
            .filter(resource::Column::Owner.eq(id.as_str()))
            .exec(self.db())
            .await?;
        self.lapse_access_requests(access_request::Column::MemberId, id.as_str()).await?;
        group_claim::Entity::delete_by_id(id).exec(self.db()).await?;
        let leaver = Leaver::find(self.db(), self.state.id(), &before, self.tx.now).await?;
        self.end_invites(|invite| invite.ends_with(&leaver)).await?;
        self.revoke_tokens(leaver.tokens).await?;
        let archived = self.put(Member {
            status: Status::Archived,
            archived_at: Some(self.tx.now),
            grants: Vec::new(),
            spaces: Default::default(),
            bindings: Bindings::default(),
            reports_to: None,
            ..before.clone()
        })?;
        events.push(LogEntry::archiving(&before, &archived, successor));
        Ok((archived, events))
    }

    /// A successor from under the leaver first takes the leaver's place, or the line would become a cycle.
    fn pass_on_reports(&mut self, leaver: &Member, successor: Option<&Member>) -> Result<Vec<LogEntry>> {
        let org = self.state.clone();
        let successor_id = successor.map(|successor| successor.id.clone());
        let others = reports(&org, &leaver.id).into_iter().filter(|report| Some(&report.id) != successor_id.as_ref());
        let mut moves: Vec<_> = others.map(|report| (report, successor_id.clone())).collect();
        // As this change has left them so far.
        let successor = successor.and_then(|successor| org.members.get(successor.id.as_str()));
        let is_below = |it: &&Member| org.at(self.tx.now).reporting_line(&it.id).any(|above| above.id == leaver.id);
        moves.extend(successor.filter(is_below).map(|successor| (successor, leaver.reports_to.clone())));
        let mut events = Vec::new();
        for (before, reports_to) in moves {
            let after = self.put(Member { reports_to, ..before.clone() })?;
            events.push(LogEntry::of_member(
                Event::MemberUpdated,
                Some(before),
                &after,
                describe_edit(&org, before, &after),
            ));
        }
        Ok(events)
    }
}
