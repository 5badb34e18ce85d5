//! Accepting an invite, which admits at once or makes a join request.

use std::sync::Arc;

use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::{
    AccountId, Code, InviteId, Kind, MemberId, Offer, Scope, Timestamp,
    events::{Diff, Event, RequestFacts},
    records::{Accepted, EventActor, RequestStatus},
    requests::{Acceptance, Capabilities, SignUp},
    text,
};

use crate::{
    core::{
        audit,
        caller::{Caller, SignedIn},
        identity::{Identity, Proof},
        instance::Usher,
        locks::Tx,
        log_entry::LogEntry,
        origin::Origin,
        snapshot::Snapshot,
        spellings::save_account,
        write::Write,
    },
    error::{Error, Result},
    secret,
    store::{self, INSTANCE_LOG, account, invite, org, request},
    subjects::{
        members::Newcomer,
        offers::{invites::Invite, requests},
    },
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
        account: account::Model,
        is_new: bool,
        is_confined: bool,
    },
    Agent {
        name: String,
        capabilities: String,
    },
}

impl Usher {
    /// Public. For a new person, the answer also signs them in.
    pub async fn accept_invite(
        &self,
        caller: &Caller,
        token: &str,
        acceptance: Acceptance,
    ) -> Result<(Accepted, Option<SignedIn>)> {
        let (found, org) = self.find_invite(caller, token).await?;
        if acceptance.kind == Kind::Agent || acceptance.password.is_some() || caller.require_credential().is_err() {
            // Spares a dead link the cost of a password hash. It is checked again under the lock.
            found.check(&self.db.reader, &org, self.now()).await?.map_err(|dead| dead.into_error(&found, &org))?;
        }
        let mut joiner = self.joiner(caller, &found, acceptance).await?;

        let mut tx = self.begin_instance_in(&[&org.row.key]).await?;
        let org = tx.lock(org::Column::Id, org.id()).await?.ok_or_else(|| Error::not_found("invite"))?;
        let mut newcomer = None;
        match &mut joiner {
            Joiner::Person { account, is_new: true, .. } => newcomer = Some(account.clone()),
            Joiner::Person { account, .. } => {
                *account = tx.identify(caller).await?.require_session_in(Some(org.id()))?.clone()
            }
            Joiner::Agent { .. } => {}
        }
        let (tx, accepted) = tx.accept(org, &found.row.id, joiner).await?;
        let signed_in = match newcomer {
            Some(account) => Some(tx.sign_in(caller, &account, Proof::default()).await?),
            None => None,
        };
        tx.db.commit().await?;
        Ok((accepted, signed_in))
    }

    async fn joiner(&self, caller: &Caller, invite: &Invite, acceptance: Acceptance) -> Result<Joiner> {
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
            let identity = self.identify(caller).await?;
            let account = identity.require_session_in(Some(&invite.row.org_id))?.clone();
            return Ok(Joiner::Person { account, is_new: false, is_confined: identity.is_confined });
        }
        let [email, name, password] = [email, name, password].map(Option::unwrap_or_default);
        check_email(invite, &text::email("email", &email)?)?;
        Ok(Joiner::Person {
            account: self.draft_account(&SignUp { email, name, password }).await?,
            is_new: true,
            is_confined: false,
        })
    }
}

impl Tx {
    /// The transaction holds the instance's lock, and the organization's.
    pub async fn accept(self, org: Arc<Snapshot>, id: &InviteId, mut joiner: Joiner) -> Result<(Self, Accepted)> {
        let invite = Invite::from_row(
            invite::Entity::find_by_id(id).one(&self.db).await?.ok_or_else(|| Error::not_found("invite"))?,
        )?;
        if let Joiner::Person { account, is_new: false, .. } = &joiner
            && let Some(waiting) = earlier_answer(&self.db, &org, &invite, account, self.now).await?
        {
            return Ok((self, waiting));
        }
        let issuer = invite.check(&self.db, &org, self.now).await?.map_err(|dead| dead.into_error(&invite, &org))?;
        let (offer, admitted_by) = (invite.present_offer(&org, self.now), issuer.identity.answerable());
        let mut write = self.pending(issuer).pass(&invite.changes(&org, &offer)).await?;
        store::save(write.db(), vec![invite::Model { uses: invite.row.uses + 1, ..invite.row.clone() }]).await?;
        if let Joiner::Person { account, is_new, is_confined } = &mut joiner {
            check_kind(&invite, Kind::Human)?;
            check_email(&invite, &account.email)?;
            let was_mailed_there =
                invite.row.mailed_to.as_deref().map(text::fold_email) == Some(text::fold_email(&account.email));
            account.email_proven |= was_mailed_there && (*is_new || !*is_confined);
            if was_mailed_there && !*is_new {
                save_account(write.db(), account).await?;
                write.tx.regroup_later(&account.id).await?;
            }
        }
        write.take_in(&joiner, &format!("an invite to {}", org.row.name)).await?;
        let (accepted, event) = match &joiner {
            Joiner::Person { account, .. } if !needs_approval(&org, &invite, account) => {
                write.join(&invite, account, offer, admitted_by).await?
            }
            _ => {
                let (id, member) = (invite.row.id.clone(), invite.row.member_id.clone());
                write
                    .ask_to_join(
                        Through { id, name: &invite.row.issuer_name, member, offer: &invite.offer },
                        &joiner,
                        &offer,
                    )
                    .await?
            }
        };
        Ok((write.finish([event]).await?, accepted))
    }
}

fn check_kind(invite: &Invite, kind: Kind) -> Result<()> {
    let whom = if kind == Kind::Agent { "people" } else { "agents" };
    match invite.kinds.contains(&kind) {
        true => Ok(()),
        false => Err(Error::new(Code::Forbidden, format!("This invite is only for {whom}. Ask for another."))),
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
    invite.row.approval
        || is_deactivated
        || archived_at.is_some_and(|archived_at| invite.row.created_at <= archived_at.millis())
}

impl Write {
    /// Makes the joiner the actor of this change, and stores their account if it is new.
    pub async fn take_in(&mut self, joiner: &Joiner, through: &str) -> Result<()> {
        let (account, is_new) = match joiner {
            Joiner::Person { account, is_new, .. } => (account, *is_new),
            Joiner::Agent { name, .. } => {
                self.actor = EventActor { name: name.clone(), ..EventActor::default() };
                return Ok(());
            }
        };
        self.actor = EventActor { instance_admin: false, ..Identity::of(account.clone()).event_actor() };
        if is_new {
            self.tx.insert_account(account).await?;
            let summary = format!("signed up through {through}");
            let event = LogEntry::of_account(Event::AccountCreated, account, summary);
            audit::append(&self.tx, INSTANCE_LOG, &self.actor, vec![event]).await?;
        }
        Ok(())
    }

    async fn join(
        &mut self,
        invite: &Invite,
        account: &account::Model,
        offer: Offer,
        by: Option<AccountId>,
    ) -> Result<(Accepted, LogEntry)> {
        let before = invite.member(&self.state).cloned();
        let member = match &before {
            Some(member) => self.link_account(member, account, by).await?,
            None => {
                self.admit(Newcomer::Person { account, email_confirmed: invite.row.email.is_some() }, offer, by).await?
            }
        };
        self.actor.member = Some(member.id.clone());
        let role = self.state.policy.role_name(Scope::Org, member.role.as_ref());
        let summary = format!("joined as {role} through an invite from {}", invite.row.issuer_name);
        let event = LogEntry::of_member(Event::MemberJoined, before.as_ref(), &member, summary);
        let event = event.naming_maker(&self.state, &invite.origin, &invite.row.issuer_name);
        Ok((Accepted::Active { org: self.state.key(), member: member.id.clone() }, event))
    }

    pub async fn ask_to_join(
        &mut self,
        through: Through<'_>,
        joiner: &Joiner,
        offer: &Offer,
    ) -> Result<(Accepted, LogEntry)> {
        let mut row = request::Model {
            id: secret::new_id("req", self.tx.now)?,
            org_id: self.org_id(),
            invite_id: through.id,
            status: RequestStatus::Pending,
            name: self.actor.name.clone(),
            offer: store::to_json(through.offer)?,
            member_id: through.member,
            invited_by: through.name.to_owned(),
            origin: store::to_json(&Origin::default())?,
            created_at: self.tx.now.millis(),
            ..Default::default()
        };
        let claim_secret = match joiner {
            Joiner::Person { account, .. } => {
                requests::supersede(self, &account.id).await?;
                (row.kind, row.account_id, row.email) =
                    (Kind::Human, Some(account.id.clone()), Some(account.email.clone()));
                None
            }
            Joiner::Agent { capabilities, .. } => {
                (row.kind, row.capabilities) = (Kind::Agent, capabilities.clone());
                Some(secret::new_secret()?)
            }
        };
        row.claim_hash = claim_secret.as_deref().map(secret::hash);
        let summary = format!("asked to join as {}", self.state.policy.role_name(Scope::Org, offer.role.as_ref()));
        let facts = RequestFacts {
            kind: row.kind,
            email: row.email.clone(),
            role: offer.role.clone(),
            invite: row.invite_id.clone(),
        };
        let event = LogEntry::new(Event::JoinRequestCreated(Diff::created(facts)), &row.id, &row.name, summary);
        let request = row.id.clone();
        store::save(self.db(), vec![row]).await?;
        Ok((Accepted::Pending { org: self.state.key(), request, claim_secret }, event))
    }
}
