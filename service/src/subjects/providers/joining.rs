//! What an organization's provider opens there without an invite. Its sponsor answers for whomever it lets in.

use std::sync::Arc;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{
    Change, Kind, Member, Offer, Scope, Status,
    events::Event,
    records::{Accepted, Joining},
    text,
};

use super::coming::Coming;
use crate::{
    audit::LogEntry,
    authz::OrgContext,
    error::Result,
    node::Tx,
    snapshot::Snapshot,
    store::{account, member, request, spellings::other_spellings},
    subjects::{
        connections::{self, Requirement},
        invites::{self, Joiner, Through},
        members::{self, Newcomer},
        offers::requests,
    },
    write::{self, Effect},
};

const ON_HOLD: &str = "your membership is suspended or has ended. Ask an admin of the organization.";

pub(super) async fn enter_by_provider(
    tx: &Tx,
    coming: &Coming<'_>,
    org: &Arc<Snapshot>,
    account: &account::Model,
    joiner: Joiner,
) -> Result<Option<Accepted>> {
    match org.members.of_account(&account.id).filter(|member| !member.is_archived()) {
        Some(member) if !member.is_active(tx.now) => return Err(coming.refuse(ON_HOLD)),
        Some(member) if member.is_owner() => return coming.require_sponsor().map(|()| None),
        Some(_) => return Ok(None),
        None => {}
    }
    if let Some(row) =
        requests::pending(org.id(), tx.now).filter(request::Column::AccountId.eq(&account.id)).one(&tx.db).await?
    {
        return Ok(Some(Accepted::Pending { org: org.key(), request: row.id, claim_secret: None }));
    }
    coming.require_sponsor()?;
    let uninvited =
        || coming.refuse(format_args!("you are no member of {}. Ask one of its admins for an invite.", org.row.name));
    let sponsor = connections::sponsor_for(&coming.provider.origin, Requirement::SignIn, &tx.db, org, tx.now)
        .await?
        .ok_or_else(uninvited)?;
    let email = coming
        .person
        .email_within(&coming.provider)
        .filter(|it| *it == text::fold_email(&account.email))
        .ok_or_else(uninvited)?;
    let listed = org.members.with_form(email).next();
    match listed {
        Some(member) if member.account.is_some() => return Err(coming.taken()),
        Some(member) if member.is_owner() || member.kind == Kind::Agent => {
            return Err(
                coming.refuse("this membership is taken up only through its personal invite. Ask an owner for one.")
            );
        }
        Some(member) if !member.is_active(tx.now) => return Err(coming.refuse(ON_HOLD)),
        None if coming.provider.row.joining == Joining::Invited => return Err(uninvited()),
        _ => {}
    }
    let must_wait =
        listed.is_none() && (coming.provider.row.joining == Joining::Request || was_archived(tx, org, account).await?);
    let_in(tx, coming, sponsor, (account, joiner), listed, must_wait).await.map(Some)
}

/// Also under a membership that never had an account.
async fn was_archived(tx: &Tx, org: &Snapshot, account: &account::Model) -> Result<bool> {
    let spellings = other_spellings(&account.email).into_iter().flatten().chain([account.email.clone()]);
    let rows = member::Entity::find()
        .filter(member::Column::OrgId.eq(org.id()))
        .filter(member::Column::Status.eq(Status::Archived));
    Ok(org.members.of_account(&account.id).is_some()
        || rows.filter(member::Column::Email.is_in(spellings)).one(&tx.db).await?.is_some())
}

async fn let_in(
    tx: &Tx,
    coming: &Coming<'_>,
    sponsor: OrgContext,
    (account, joiner): (&account::Model, Joiner),
    listed: Option<&Member>,
    must_wait: bool,
) -> Result<Accepted> {
    let org = sponsor.snapshot.clone();
    let by = sponsor.principal.answerable();
    let provider = &coming.provider.row;
    let offer = sponsor
        .org()
        .checked_offer(Offer { role: org.policy.definition().default_role.clone(), ..Offer::default() })?;
    let change = listed.map_or(Change::Admit { offer: &offer, kind: Kind::Human }, Change::HandOver);
    let mut effect = Effect::pass(tx, &sponsor, &[change])?;
    invites::take_in(&mut effect, &tx.db, &joiner, &provider.name).await?;
    if must_wait {
        let through = Through { id: provider.id.as_str().into(), name: &provider.name, member: None, offer: &offer };
        let (accepted, event) = invites::ask_to_join(&mut effect, through, &joiner, &offer)?;
        return write::apply(tx, effect.logged([event], accepted)?).await;
    }
    let member = match listed {
        Some(member) => members::link_account(&mut effect, member, account, by)?,
        None => members::admit(&mut effect, Newcomer::Person { account, email_confirmed: true }, offer, by)?,
    };
    effect.actor.member = Some(member.id.clone());
    let summary =
        format!("joined as {} through {}", org.policy.role_name(Scope::Org, member.role.as_ref()), provider.name);
    let event = LogEntry::of_member(Event::MemberJoined, listed, &member, summary);
    let accepted = Accepted::Active { org: org.key(), member: member.id.clone() };
    write::apply(tx, effect.logged([event], accepted)?).await
}
