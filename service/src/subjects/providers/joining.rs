//! What an organization's provider opens there without an invite. Its sponsor answers for whomever it lets in.

use std::sync::Arc;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{
    Change, Kind, Member, Offer, Scope, Status,
    events::Event,
    records::{Accepted, Joining},
    text,
};

use super::{coming::Coming, identities};
use crate::{
    audit::LogEntry,
    authz::OrgContext,
    error::Result,
    node::Tx,
    snapshot::Snapshot,
    store::{account, member, request, spellings::other_spellings},
    subjects::{
        accounts,
        connections::{self, Requirement},
        directory,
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
    let vouched = coming.person.vouched_email(&coming.provider).filter(|it| *it == text::fold_email(&account.email));
    if let Some(email) = vouched.filter(|email| org.members.with_form(email).next().is_none())
        && let Some(invite) = invites::waiting_in(&tx.db, org, email, tx.now).await?
    {
        return invites::accept_in(tx, org.clone(), &invite.row.id, joiner, false).await.map(Some);
    }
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
    let named = org.members.with_form(email).next();
    // The address may have passed from a colleague to a newcomer.
    let colleague = named.filter(|member| member.account.is_some());
    let listed = named.filter(|member| member.account.is_none());
    let is_by_invite = coming.provider.row.joining == Joining::Invited;
    match listed {
        None if is_by_invite && colleague.is_some() => {
            return Err(
                coming.refuse("your email is another member's here. Ask an admin to change theirs, and to invite you.")
            );
        }
        Some(member) if member.is_owner() || member.kind == Kind::Agent => {
            return Err(
                coming.refuse("this membership is taken up only through its personal invite. Ask an owner for one.")
            );
        }
        Some(member) if !member.is_active(tx.now) => return Err(coming.refuse(ON_HOLD)),
        None if is_by_invite => return Err(uninvited()),
        _ => {}
    }
    let is_on_hold = colleague.is_some_and(|member| !member.is_active(tx.now));
    // Only an owner says that a directory's new record is someone who has left.
    let has_left = org.members.of_account(&account.id).is_some();
    let must_wait = accounts::was_barred(tx, org, email, Some(&identities::id_of(coming.person))).await?
        || match listed {
            Some(member) => has_left && directory::lists(&tx.db, org, member).await?,
            None => {
                coming.provider.row.joining == Joining::Request || is_on_hold || was_shut_out(tx, org, account).await?
            }
        };
    let_in(tx, coming, sponsor, (account, joiner), listed, must_wait).await.map(Some)
}

/// Whether they were archived, also under another account or none, or another account of their address is on hold.
async fn was_shut_out(tx: &Tx, org: &Snapshot, account: &account::Model) -> Result<bool> {
    if accounts::has_twin_on_hold(tx, org, account).await? {
        return Ok(true);
    }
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
    invites::take_in(&mut effect, tx, &joiner, &provider.name).await?;
    if must_wait {
        let through = Through {
            id: provider.id.as_str().into(),
            name: &provider.name,
            member: listed.map(|it| it.id.clone()),
            offer: &offer,
        };
        let (accepted, event) = invites::ask_to_join(&mut effect, through, &joiner, &offer)?;
        return write::apply(tx, effect.logged([event], accepted)?).await;
    }
    let email_confirmed = org.members.find(&account.email).is_none();
    let member = match listed {
        Some(member) => members::link_account(&mut effect, member, account, by)?,
        None => members::admit(&mut effect, Newcomer::Person { account, email_confirmed }, offer, by)?,
    };
    effect.actor.member = Some(member.id.clone());
    let summary =
        format!("joined as {} through {}", org.policy.role_name(Scope::Org, member.role.as_ref()), provider.name);
    let event = LogEntry::of_member(Event::MemberJoined, listed, &member, summary);
    let accepted = Accepted::Active { org: org.key(), member: member.id.clone() };
    write::apply(tx, effect.logged([event], accepted)?).await
}
