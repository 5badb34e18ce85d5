//! Accepting an invite, which admits at once or makes a join request.

use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::{
    AccountId, Code, Kind, Offer, Scope,
    events::{Diff, Event, RequestFacts},
    records::{Accepted, EventActor, RequestStatus},
    requests::{Acceptance, Capabilities, SignUp},
    text,
};

use crate::{
    core::{
        audit,
        caller::{Caller, SignedIn},
        identity::Identity,
        instance::Usher,
        log_entry::LogEntry,
        origin::Origin,
        snapshot::Snapshot,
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

enum Joiner {
    Person { account: account::Model, is_new: bool },
    Agent { name: String, capabilities: String },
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
        let org = tx.lock(org::Column::Id, org.id()).await?;
        let row = invite::Entity::find_by_id(&found.row.id).one(&tx.db).await?;
        let (org, row) = org.zip(row).ok_or_else(|| Error::not_found("invite"))?;
        let invite = Invite::from_row(row)?;
        if let Joiner::Person { account, is_new: false } = &mut joiner {
            *account = tx.identify(caller).await?.require_person()?.clone();
            if let Some(waiting) = earlier_answer(&tx.db, &org, &invite, account).await? {
                return Ok((waiting, None));
            }
        }
        let issuer = invite.check(&tx.db, &org, tx.now).await?.map_err(|dead| dead.into_error(&invite, &org))?;
        let (offer, admitted_by) = (invite.present_offer(&org, tx.now), issuer.identity.answerable());
        let mut write = tx.pending(issuer).pass(&invite.changes(&org, &offer)).await?;
        store::save(write.db(), vec![invite::Model { uses: invite.row.uses + 1, ..invite.row.clone() }]).await?;

        let signed_in = write.take_in(caller, &joiner, &invite).await?;
        let (accepted, event) = match &joiner {
            Joiner::Person { account, .. } if !needs_approval(&org, &invite, account) => {
                write.join(&invite, account, offer, admitted_by).await?
            }
            _ => write.ask_to_join(&invite, &joiner, &offer).await?,
        };
        write.commit(event).await?;
        Ok((accepted, signed_in))
    }

    async fn joiner(&self, caller: &Caller, invite: &Invite, acceptance: Acceptance) -> Result<Joiner> {
        let Acceptance { kind, email, name, password, capabilities } = acceptance;
        if !invite.kinds.contains(&kind) {
            let whom = if kind == Kind::Agent { "people" } else { "agents" };
            return Err(Error::new(Code::Forbidden, format!("This invite is only for {whom}. Ask for another.")));
        }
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
            let account = self.identify(caller).await?.require_person()?.clone();
            return Ok(Joiner::Person { account, is_new: false });
        }
        let [email, name, password] = [email, name, password].map(Option::unwrap_or_default);
        check_email(invite, &text::email("email", &email)?)?;
        Ok(Joiner::Person { account: self.draft_account(&SignUp { email, name, password }).await?, is_new: true })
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
) -> Result<Option<Accepted>> {
    if org.members.of_account(&account.id).is_some_and(|member| !member.is_archived()) {
        let detail = format!("You are a member of {} already, so this invite changes nothing.", org.row.name);
        return Err(Error::new(Code::AlreadyMember, detail));
    }
    let request = requests::waiting_through(db, &invite.row.id, &account.id).await?;
    Ok(request.map(|request| Accepted::Pending { org: org.key(), request, claim_secret: None }))
}

/// A link from before someone was archived must not let them straight back in.
fn needs_approval(org: &Snapshot, invite: &Invite, account: &account::Model) -> bool {
    let archived_at = org.members.of_account(&account.id).and_then(|member| member.archived_at);
    invite.row.approval || archived_at.is_some_and(|archived_at| invite.row.created_at <= archived_at.millis())
}

impl Write {
    /// Makes the joiner the actor of this change, and stores their account if it is new.
    async fn take_in(&mut self, caller: &Caller, joiner: &Joiner, invite: &Invite) -> Result<Option<SignedIn>> {
        let (account, is_new) = match joiner {
            Joiner::Person { account, is_new } => (account, *is_new),
            Joiner::Agent { name, .. } => {
                self.actor = EventActor { name: name.clone(), ..EventActor::default() };
                return Ok(None);
            }
        };
        check_email(invite, &account.email)?;
        self.actor = EventActor { instance_admin: false, ..Identity::of(account.clone()).event_actor() };
        if is_new {
            self.tx.insert_account(account).await?;
            let summary = format!("signed up through an invite to {}", self.state.row.name);
            let event = LogEntry::of_account(Event::AccountCreated, account, summary);
            audit::append(&self.tx, INSTANCE_LOG, &self.actor, vec![event]).await?;
            return self.tx.sign_in(caller, account).await.map(Some);
        }
        Ok(None)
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
        Ok((Accepted::Active { org: self.state.key(), member: member.id.clone() }, event))
    }

    async fn ask_to_join(&mut self, invite: &Invite, joiner: &Joiner, offer: &Offer) -> Result<(Accepted, LogEntry)> {
        let mut row = request::Model {
            id: secret::new_id("req", self.tx.now)?,
            org_id: self.org_id(),
            invite_id: invite.row.id.clone(),
            status: RequestStatus::Pending,
            name: self.actor.name.clone(),
            offer: store::to_json(&invite.offer)?,
            member_id: invite.row.member_id.clone(),
            invited_by: invite.row.issuer_name.clone(),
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
