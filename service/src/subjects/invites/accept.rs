//! Accepting an invite, which admits at once or makes a join request.

use std::sync::Arc;

use async_recursion::async_recursion as boxed;
use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::{
    AccountId, Code, InviteId, Kind, MemberId, Offer, Scope, Timestamp,
    events::{Diff, Event, RequestFacts},
    records::{Accepted, EventActor, RequestStatus},
    requests::{Acceptance, Capabilities, SignUp},
    text,
};

use super::{check_usable, guarded_changes, present_offer, read, take_up_listed};
use crate::{
    audit::LogEntry,
    authn::{self, Principal, Proof, RequestContext, SignedIn},
    error::{Error, Result},
    node::Tx,
    secret,
    snapshot::{Origin, Snapshot},
    store::{self, account, invite, org, request, spellings::with_spellings},
    subjects::{
        accounts::{self, Holders, session},
        members::{self, Newcomer},
        offers::{invites::Invite, requests},
    },
    write::{self, Effect},
};

/// What a join request came through: an invite or a provider.
pub(crate) struct Through<'a> {
    pub id: InviteId,
    pub name: &'a str,
    pub member: Option<MemberId>,
    pub offer: &'a Offer,
}

pub(crate) enum Joiner {
    /// One who `is_confined` came through the organization's provider, which changes no account that exists.
    Person {
        account: Box<account::Model>,
        is_new: bool,
        is_confined: bool,
        /// The one that they come through, if any.
        identity: Option<String>,
    },
    Agent {
        name: String,
        capabilities: String,
    },
}

/// Public. For a new person, the answer also signs them in.
#[boxed]
pub async fn accept(cx: &RequestContext, token: &str, acceptance: Acceptance) -> Result<(Accepted, Option<SignedIn>)> {
    let (found, org) = read::find_by_token(cx, token).await?;
    if acceptance.kind == Kind::Agent || acceptance.password.is_some() || cx.require_credential().is_err() {
        // Spares a dead link the cost of a password hash. It is checked again under the lock.
        check_usable(&found, &cx.db.reader, &org, cx.now()).await?.map_err(|dead| dead.into_error(&found, &org))?;
    }
    let mut joiner = joiner_of(cx, &found, acceptance).await?;

    let mut tx = Tx::in_instance_and(cx, &[&org.row.key]).await?;
    let org = tx.lock(org::Column::Id, org.id()).await?.ok_or_else(|| Error::not_found("invite"))?;
    let mut newcomer = None;
    match &mut joiner {
        Joiner::Person { account, is_new: true, .. } => newcomer = Some(account.clone()),
        Joiner::Person { account, .. } => {
            **account = authn::identify_in_tx(&tx, cx).await?.require_session_in(Some(org.id()))?.clone()
        }
        Joiner::Agent { .. } => {}
    }
    let accepted = accept_in(&tx, org, &found.row.id, joiner, true).await?;
    let signed_in = match newcomer {
        Some(account) => Some(session::open_session(&tx, cx, &account, Proof::default()).await?),
        None => None,
    };
    tx.db.commit().await?;
    Ok((accepted, signed_in))
}

async fn joiner_of(cx: &RequestContext, invite: &Invite, acceptance: Acceptance) -> Result<Joiner> {
    let Acceptance { kind, email, name, password, capabilities } = acceptance;
    check_kind(invite, kind)?;
    if kind == Kind::Agent {
        let capabilities = match capabilities {
            Some(Capabilities::Text(text)) => text,
            Some(Capabilities::List(items)) => items.join(", "),
            None => String::new(),
        };
        let name = text::name("name", &name.unwrap_or_default())?;
        return Ok(Joiner::Agent { name, capabilities: text::note("capabilities", &capabilities)? });
    }
    if email.is_none() && password.is_none() {
        let principal = authn::identify(cx).await?;
        let account = principal.require_session_in(Some(&invite.row.org_id))?.clone();
        return Ok(Joiner::Person {
            account: account.into(),
            is_new: false,
            is_confined: principal.is_confined(),
            identity: None,
        });
    }
    let [email, name, password] = [email, name, password].map(Option::unwrap_or_default);
    let address = text::email("email", &email)?;
    check_email(invite, &address)?;
    if invite.row.mailed_to.is_some() {
        accounts::count_sign_up_beside(cx, &address).await?;
    }
    Ok(Joiner::Person {
        account: accounts::draft_account(cx, &SignUp { email, name, password }).await?.into(),
        is_new: true,
        is_confined: false,
        identity: None,
    })
}

/// The transaction holds the instance's lock, and the organization's. Only someone who `has_link` can have had it by mail.
pub(crate) async fn accept_in(
    tx: &Tx,
    org: Arc<Snapshot>,
    id: &InviteId,
    mut joiner: Joiner,
    has_link: bool,
) -> Result<Accepted> {
    let mut invite =
        Invite::from_row(invite::Entity::find_by_id(id).one(&tx.db).await?.ok_or_else(|| Error::not_found("invite"))?)?;
    if let Joiner::Person { account, is_new: false, .. } = &joiner
        && let Some(waiting) = earlier_answer(&tx.db, &org, &invite, account, tx.now).await?
    {
        return Ok(waiting);
    }
    let issuer = check_usable(&invite, &tx.db, &org, tx.now).await?.map_err(|dead| dead.into_error(&invite, &org))?;
    let used = invite::Model { uses: invite.row.uses + 1, ..invite.row.clone() };
    take_up_listed(&mut invite, &issuer);
    let offer = present_offer(&invite, &org, tx.now);
    let admitted_by = issuer.principal.answerable();
    let mut effect = Effect::pass(tx, &issuer, &guarded_changes(&invite, &org, &offer))?;
    effect.writes.save([used]);
    let mut was_shut_out = false;
    if let Joiner::Person { account, is_new, is_confined, identity } = &mut joiner {
        check_kind(&invite, Kind::Human)?;
        check_email(&invite, &account.email)?;
        was_shut_out = invite.row.member_id.is_none()
            && invite.row.email.is_none()
            && (accounts::was_barred(tx, &org, &account.email, identity.as_deref()).await?
                || accounts::has_twin_on_hold(tx, &org, account).await?);
        let was_mailed_there =
            invite.row.mailed_to.as_deref().map(text::fold_email) == Some(text::fold_email(&account.email));
        let proves = has_link && was_mailed_there && !account.email_proven && (*is_new || !*is_confined);
        if proves && !Holders::of(&tx.db, &account.email).await?.is_held() {
            account.email_proven = true;
            if !*is_new {
                **account = accounts::prove(tx, (**account).clone(), None).await?;
            }
        }
    }
    take_in(&mut effect, tx, &joiner, &format!("an invite to {}", org.row.name)).await?;
    let (accepted, event) = match &joiner {
        Joiner::Person { account, .. } if !was_shut_out && !needs_approval(&org, &invite, account) => {
            join(&mut effect, &invite, account, offer, admitted_by)?
        }
        _ => {
            let id = invite.row.id.clone();
            let member = invite.row.member_id.clone();
            ask_to_join(
                &mut effect,
                Through { id, name: &invite.row.issuer_name, member, offer: &invite.offer },
                &joiner,
                &offer,
            )?
        }
    };
    write::apply(tx, effect.logged([event], accepted)?).await
}

fn check_kind(invite: &Invite, kind: Kind) -> Result<()> {
    let whom = if kind == Kind::Agent { "people" } else { "agents" };
    if invite.kinds.contains(&kind) {
        Ok(())
    } else {
        Err(Error::new(Code::Forbidden, format!("This invite is only for {whom}. Ask for another.")))
    }
}

fn check_email(invite: &Invite, email: &str) -> Result<()> {
    match &invite.row.email {
        Some(wanted) if text::fold_email(wanted) != text::fold_email(email) => {
            Err(Error::new(Code::WrongEmail, format!("This invite is for {wanted}. Use that email.")).at("email"))
        }
        _ => Ok(()),
    }
}

/// An invite never changes a member, and asking twice makes one request. Neither spends the link.
async fn earlier_answer(
    db: &impl ConnectionTrait,
    org: &Snapshot,
    invite: &Invite,
    account: &account::Model,
    now: Timestamp,
) -> Result<Option<Accepted>> {
    if org.members.of_account(&account.id).is_some_and(|member| !member.is_archived()) {
        let detail = format!("You are a member of {} already, so this invite changes nothing.", org.row.name);
        return Err(Error::new(Code::AlreadyMember, detail));
    }
    let request = requests::waiting_through(db, &invite.row.id, &account.id, now).await?;
    Ok(request.map(|request| Accepted::Pending { org: org.key(), request, claim_secret: None }))
}

/// A link from before someone was archived must not let them straight back in. Nor does an open link admit someone whom
/// the directory has deactivated.
fn needs_approval(org: &Snapshot, invite: &Invite, account: &account::Model) -> bool {
    let archived_at = org.members.of_account(&account.id).and_then(|member| member.archived_at);
    let is_deactivated = invite.row.member_id.is_none()
        && org.members.with_email(&account.email).is_some_and(|member| member.is_suspended_by_directory());
    // The issuer could not hand that member over, so someone decides who can.
    let is_beyond_issuer = invite.row.member_id.is_none()
        && invite.row.email.is_some()
        && members::listed_under(org, &account.email).is_some();
    invite.row.approval
        || is_deactivated
        || is_beyond_issuer
        || archived_at.is_some_and(|archived_at| invite.row.created_at <= archived_at.millis())
}

/// Makes the joiner the actor of this change, and stores their account if it is new.
pub(crate) async fn take_in(effect: &mut Effect, tx: &Tx, joiner: &Joiner, through: &str) -> Result<()> {
    let (account, is_new) = match joiner {
        Joiner::Person { account, is_new, .. } => (&**account, *is_new),
        Joiner::Agent { name, .. } => {
            effect.actor = EventActor { name: name.clone(), ..EventActor::default() };
            return Ok(());
        }
    };
    effect.actor = EventActor { instance_admin: false, ..Principal::of(account.clone()).event_actor() };
    if is_new {
        accounts::make_room_for(tx, account).await?;
        effect.writes.save([with_spellings(account.clone())]);
        let summary = format!("signed up through {through}");
        let event = LogEntry::of_account(Event::AccountCreated, account, summary);
        effect.log_in_instance(effect.actor.clone(), event);
    }
    Ok(())
}

fn join(
    effect: &mut Effect,
    invite: &Invite,
    account: &account::Model,
    offer: Offer,
    by: Option<AccountId>,
) -> Result<(Accepted, LogEntry)> {
    let before = invite.member(&effect.after).cloned();
    let is_free = || effect.after.members.find(&account.email).is_none();
    let email_confirmed = invite.row.email.is_some() || account.email_proven && is_free();
    let member = match &before {
        Some(member) => members::link_account(effect, member, account, by)?,
        None => members::admit(effect, Newcomer::Person { account, email_confirmed }, offer, by)?,
    };
    effect.actor.member = Some(member.id.clone());
    let role = effect.after.policy.role_name(Scope::Org, member.role.as_ref());
    let summary = format!("joined as {role} through an invite from {}", invite.row.issuer_name);
    let event = LogEntry::of_member(Event::MemberJoined, before.as_ref(), &member, summary);
    let event = event.naming_maker(&effect.after, &invite.origin, &invite.row.issuer_name);
    Ok((Accepted::Active { org: effect.after.key(), member: member.id.clone() }, event))
}

pub(crate) fn ask_to_join(
    effect: &mut Effect,
    through: Through<'_>,
    joiner: &Joiner,
    offer: &Offer,
) -> Result<(Accepted, LogEntry)> {
    let mut row = request::Model {
        id: secret::new_id("req", effect.now)?,
        org_id: effect.org_id(),
        invite_id: through.id,
        status: RequestStatus::Pending,
        name: effect.actor.name.clone(),
        offer: store::to_json(through.offer)?,
        member_id: through.member,
        invited_by: through.name.to_owned(),
        origin: store::to_json(&Origin::default())?,
        created_at: effect.now.millis(),
        ..Default::default()
    };
    let claim_secret = match joiner {
        Joiner::Person { account, .. } => {
            requests::supersede(effect, &account.id);
            row.kind = Kind::Human;
            row.account_id = Some(account.id.clone());
            row.email = Some(account.email.clone());
            None
        }
        Joiner::Agent { capabilities, .. } => {
            row.kind = Kind::Agent;
            row.capabilities = capabilities.clone();
            Some(secret::new_secret()?)
        }
    };
    row.claim_hash = claim_secret.as_deref().map(secret::hash);
    let summary = format!("asked to join as {}", effect.after.policy.role_name(Scope::Org, offer.role.as_ref()));
    let facts = RequestFacts {
        kind: row.kind,
        email: row.email.clone(),
        role: offer.role.clone(),
        invite: row.invite_id.clone(),
    };
    let event = LogEntry::new(Event::JoinRequestCreated(Diff::created(facts)), &row.id, &row.name, summary);
    let request = row.id.clone();
    effect.writes.save([row]);
    Ok((Accepted::Pending { org: effect.after.key(), request, claim_secret }, event))
}
