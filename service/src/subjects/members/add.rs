//! Makes members: by hand, through an invite, or through Instance Access.

use std::{sync::Arc, time::Duration};

use async_recursion::async_recursion as boxed;
use usher_domain::{
    AccountId, Change, Console, Kind, Member, Offer, OrgKey, Policy, RoleKey, Scope, Timestamp, events::Event,
    records::MemberView, requests::NewMember, text,
};

use super::{linked::mirrored, list};
use crate::{
    audit::LogEntry,
    authn::RequestContext,
    error::Result,
    secret,
    snapshot::{CachedMember, ID_PREFIX},
    store::account,
    subjects::offers::{invites, requests},
    write::{self, Effect},
};

pub(crate) enum Newcomer<'a> {
    Person { account: &'a account::Model, email_confirmed: bool },
    Agent { name: &'a str },
}

/// A role that a request leaves out is the pack's default.
pub(crate) fn offered_role(policy: &Policy, sent: Option<Option<RoleKey>>) -> Option<RoleKey> {
    sent.unwrap_or_else(|| policy.definition().default_role.clone())
}

pub(crate) fn blank(now: Timestamp, admitted_by: Option<AccountId>) -> Result<Member> {
    let id = secret::new_id(ID_PREFIX, now)?;
    Ok(Member { id, created_at: now, admitted_by, ..Member::default() })
}

/// Adds a member without an account: an agent, or a person who may get a personal invite later.
#[boxed]
pub async fn add(cx: &RequestContext, org: &OrgKey, new: NewMember) -> Result<MemberView> {
    let need = if new.kind == Kind::Agent { Console::AgentsManage } else { Console::MembersManage };
    write::change(cx, org, need, async |draft| {
        let org_cx = draft.org_cx();
        let org = org_cx.org();
        let policy = &org_cx.snapshot.policy;
        let member = Member {
            kind: new.kind,
            name: text::name("name", &new.name)?,
            email: new.email.as_deref().map(|email| text::email("email", email)).transpose()?,
            email_confirmed: new.email.is_some(),
            external_id: new.external_id.as_deref().map(|id| text::name("external_id", id)).transpose()?,
            reports_to: new.reports_to,
            expires_at: new.expires_at,
            ..blank(org_cx.now, org_cx.principal.answerable())?
        };
        let offer =
            org.checked_offer(Offer { role: offered_role(policy, new.role), grants: new.grants, ..Offer::default() })?;
        org.check_end_date("expires_at", member.expires_at)?;
        if let Some(manager) = &member.reports_to {
            org.named_member("reports_to", manager)?;
        }
        let mut effect = draft.pass(&[Change::Admit { offer: &offer, kind: member.kind }])?;
        let member = effect.put(member.with_offer(offer))?;
        let summary = format!("added {} as {}", member.name, policy.role_name(Scope::Org, member.role.as_ref()));
        let view = list::member_view(org_cx, draft.db(), &member).await?;
        effect.logged([LogEntry::of_member(Event::MemberAdded, None, &member, summary)], view)
    })
    .await
}

/// Someone who returns gets their old record, so that they stay one member, but nothing of what it held.
pub(crate) fn admit(
    effect: &mut Effect,
    newcomer: Newcomer<'_>,
    offer: Offer,
    by: Option<AccountId>,
) -> Result<Arc<CachedMember>> {
    let member = blank(effect.now, by)?.with_offer(offer);
    match newcomer {
        Newcomer::Agent { name } => effect.put(Member { kind: Kind::Agent, name: name.to_owned(), ..member }),
        Newcomer::Person { account, email_confirmed } => {
            let old = effect.after.members.of_account(&account.id);
            let id = old.map_or(&member.id, |old| &old.id).clone();
            // The start tells this stay from the last, so it must differ even if the clock has not moved on.
            let earliest = old.map(|old| old.created_at + Duration::from_millis(1));
            let member = Member { created_at: member.created_at.max(earliest.unwrap_or_default()), ..member };
            requests::supersede(effect, &account.id);
            invites::end_invites_for(effect, [&account.email]);
            effect.put(mirrored(Member { id, email: Some(account.email.clone()), email_confirmed, ..member }, account))
        }
    }
}

/// Gives an account to a member who has none.
pub(crate) fn link_account(
    effect: &mut Effect,
    member: &Member,
    account: &account::Model,
    by: Option<AccountId>,
) -> Result<Arc<CachedMember>> {
    if let Some(archived) = effect.after.members.of_account(&account.id).cloned() {
        effect.put(Member { account: None, ..archived })?;
    }
    requests::supersede(effect, &account.id);
    invites::end_invites_for(effect, member.email.iter().chain([&account.email]));
    let email = member.email.clone().or_else(|| Some(account.email.clone()));
    effect.put(mirrored(Member { email, admitted_by: by, ..member.clone() }, account))
}
