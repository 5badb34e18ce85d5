//! An organization's rules for signing in. They bind sessions and the making of tokens, and never a decision.

use sea_orm::EntityTrait;
use usher_domain::{Code, Member, events::Event};

use super::{audit, gate::Visit, instance::Usher, locks::Tx, log_entry::LogEntry};
use crate::{
    error::{Error, Result},
    store::{self, activity, org},
};

#[derive(PartialEq)]
pub(crate) enum Way {
    Usual,
    /// Past the provider, by a second factor. It keeps owners from being locked out by a provider that is down.
    Spare,
}

impl Visit {
    /// A person's token is as good as what its holder could do: a factor if they have one, a provider if it came from one.
    pub fn way_in(&self, rules: &org::Model) -> Result<Way> {
        let Some(account) = self.identity.account.as_ref().filter(|_| rules.require_sso || rules.require_second_factor)
        else {
            return Ok(Way::Usual);
        };
        let (session, is_confined, name) = (self.identity.session.as_deref(), self.identity.is_confined, &rules.name);
        let has_factor = is_confined || session.map_or(account.has_factor, |proof| proof.has_factor);
        let has_provider = is_confined || !rules.has_provider && session.is_some_and(|proof| proof.provider.is_some());
        if rules.require_sso && !has_provider {
            let is_owner = self.actor.is_instance_admin() || self.own_member().is_some_and(Member::is_owner);
            let advice = if is_owner { " You can also get in with a second factor." } else { "" };
            return match is_owner && has_factor {
                true => Ok(Way::Spare),
                false => Err(Error::new(
                    Code::SsoRequired,
                    format!("{name} asks you to sign in through its provider.{advice}"),
                )),
            };
        }
        match rules.require_second_factor && !has_factor {
            true => Err(Error::new(
                Code::SecondFactorRequired,
                format!("{name} asks for a second factor. Add one to your account."),
            )),
            false => Ok(Way::Usual),
        }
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
