//! An organization's rules for signing in. They bind people's sessions and tokens, and never a decision or the registry.

use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::{Code, Console, Member, events::Event};

use super::{
    audit, credentials,
    gate::{Need, Visit},
    instance::Usher,
    locks::Tx,
    log_entry::LogEntry,
    provider::Provider,
};
use crate::{
    error::{Error, Result},
    store::{self, CredentialKind, activity, org},
};

#[derive(PartialEq)]
pub(crate) enum Way {
    Usual,
    /// Past the provider, by a second factor. It keeps owners from being locked out by a provider that is down.
    Spare,
}

impl Visit {
    /// A token meets a rule as the session did that made it.
    pub fn way_in(&self, rules: &org::Model) -> Result<Way> {
        let Some(account) = self.identity.account.as_ref().filter(|_| rules.require_sso || rules.require_second_factor)
        else {
            return Ok(Way::Usual);
        };
        let (had_factor, had_provider) = self.identity.proven();
        let is_confined = self.identity.is_confined;
        let has_factor = is_confined || had_factor.unwrap_or(account.has_factor);
        let has_provider = is_confined || !rules.has_provider && had_provider == Some(true);
        self.way_with(rules, has_factor, has_provider)
    }

    fn way_with(&self, rules: &org::Model, has_factor: bool, has_provider: bool) -> Result<Way> {
        let name = &rules.name;
        let renewal =
            if self.identity.token.is_some() { " Then make a new token, or run `usher login` again." } else { "" };
        if rules.require_sso && !has_provider {
            let is_owner = self.actor.is_instance_admin() || self.own_member().is_some_and(Member::is_owner);
            if is_owner && has_factor {
                return Ok(Way::Spare);
            }
            let advice = if is_owner { " You can also get in with a second factor." } else { "" };
            let detail = format!("{name} asks you to sign in through its provider.{advice}{renewal}");
            return Err(Error::new(Code::SsoRequired, detail));
        }
        if rules.require_second_factor && !has_factor {
            let detail = format!("{name} asks for a second factor. Add one to your account.{renewal}");
            return Err(Error::new(Code::SecondFactorRequired, detail));
        }
        Ok(Way::Usual)
    }

    /// The same for a person's token. [`Visit::admit`] has checked a session.
    pub async fn require_rules(&self, db: &impl ConnectionTrait, need: Need<'_>) -> Result<()> {
        let rules = &self.snapshot.row;
        let (Some(account), Some(token)) = (&self.identity.account, &self.identity.token) else { return Ok(()) };
        if matches!(need, Need::One(Console::ResourcesManage)) {
            return Ok(());
        }
        let Err(refusal) = self.way_in(rules) else { return Ok(()) };
        if refusal.code != Code::SsoRequired || token.row.had_provider.is_some() {
            return Err(refusal);
        }
        // Of a token from release 0.2, only its account is known.
        let providers = Provider::all_of(db, rules.has_provider.then_some(&rules.id)).await?;
        let has_provider = credentials::of_account(db, &account.id).await?.iter().any(|credential| {
            credential.kind == CredentialKind::Identity && providers.iter().any(|it| it.row.id == credential.scope)
        });
        self.way_with(rules, account.has_factor || has_provider && rules.has_provider, has_provider).map(drop)
    }

    /// Names this session in this organization, if it came by the spare way.
    fn spare_way(&self) -> Option<String> {
        let (proof, org) = (self.identity.session.as_ref()?, &self.snapshot.row);
        (self.way_in(org) == Ok(Way::Spare)).then(|| format!("spare/{}/{}", org.id, proof.nonce))
    }
}

impl Tx {
    /// Once for each session. The transaction holds the organization's lock.
    pub async fn log_spare_way(&self, visit: &Visit) -> Result<()> {
        let Some(id) = visit.spare_way() else { return Ok(()) };
        if activity::Entity::find_by_id(&id).one(&self.db).await?.is_some() {
            return Ok(());
        }
        store::save(&self.db, vec![activity::Model { id, at: self.now.millis(), org_id: None }]).await?;
        let event =
            LogEntry::of_org(Event::SsoBypassed, &visit.snapshot, "came in with a second factor, past the provider");
        audit::append(self, visit.snapshot.id(), &visit.event_actor(), [event]).await
    }
}

impl Usher {
    /// The same, before a read.
    pub(crate) async fn log_spare_way(&self, visit: &Visit) -> Result<()> {
        let Some(id) = visit.spare_way() else { return Ok(()) };
        if activity::Entity::find_by_id(id).one(&self.db.lookup).await?.is_some() {
            return Ok(());
        }
        let tx = self.begin_in(&visit.snapshot.row.key).await?;
        tx.hold(&visit.snapshot.row.key).await?;
        tx.log_spare_way(visit).await?;
        tx.db.commit().await
    }
}
