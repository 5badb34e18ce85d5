//! Who answers for what gives access later, or through something else.
//!
//! Each invite, token, key, claim secret, reset link, provider and review decision stores an [`Origin`]. Whenever one is used,
//! its origin is looked at as it is then, so it is never worth more than its maker, and ends with them.
//!
//! Say Ann makes an organization token, and a script makes an invite with it. The invite's origin is Ann's membership
//! and that token. It stops working while Ann is suspended, and for good once she is archived or the token is revoked.

use std::sync::Arc;

use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::{Holder, Member, MemberId, Sponsor, Timestamp};

use super::{
    gate::Visit,
    identity::Identity,
    origin::{Membership, Origin},
    snapshot::Snapshot,
    token::Token,
};
use crate::{error::Result, store::token};

impl Origin {
    async fn person(&self, db: &impl ConnectionTrait) -> Result<Option<Identity>> {
        let Some(id) = &self.account else { return Ok(None) };
        Ok(Identity::of_account(db, id).await?.map(|it| Identity { is_confined: self.confined, ..it }))
    }

    /// The access of whoever answers for it, unless they have none here now.
    async fn answerer(&self, db: &impl ConnectionTrait, org: &Snapshot, now: Timestamp) -> Result<Option<Holder>> {
        let holder = self.person(db).await?.and_then(|it| it.actor_in(org, now)).map(|it| it.holder);
        let is_same_stay = |id: &MemberId| org.members.get(id.as_str()).is_some_and(|member| self.is_of(member));
        Ok(holder.filter(|holder| !matches!(holder, Holder::Member(id) if !is_same_stay(id))))
    }

    /// For a token of this origin. Each token on the way to it must still work, and each agent who held one counts.
    pub async fn sponsor(&self, db: &impl ConnectionTrait, org: &Snapshot, now: Timestamp) -> Result<Sponsor> {
        let Some(answerer) = self.answerer(db, org, now).await? else { return Ok(Sponsor::Gone) };
        let (mut holders, mut next) = (vec![answerer], self.token.clone());
        while let Some(id) = next {
            let maker = token::Entity::find_by_id(id).one(db).await?.map(Token::from_row).transpose()?;
            let Some(maker) = maker.filter(|maker| maker.is_live(now)) else { return Ok(Sponsor::Gone) };
            if let Some(agent) = maker.row.member_id.as_deref().filter(|_| maker.needs_sponsor()) {
                if !org.members.get(agent).is_some_and(|agent| agent.is_active(now)) {
                    return Ok(Sponsor::Gone);
                }
                holders.push(Holder::Member(agent.into()));
            }
            next = maker.origin.token;
        }
        holders.dedup();
        Ok(Sponsor::All(holders))
    }

    /// The account or the token that made it, if that still works.
    pub async fn identity(&self, db: &impl ConnectionTrait, now: Timestamp) -> Result<Option<Identity>> {
        match &self.token {
            Some(id) => Identity::of_token(db, token::Entity::find_by_id(id).one(db).await?, now).await,
            None => self.person(db).await,
        }
    }

    /// Its maker as they would be if they came now to make it again.
    pub async fn maker(&self, db: &impl ConnectionTrait, org: &Arc<Snapshot>, now: Timestamp) -> Result<Option<Visit>> {
        let visit = self.identity(db, now).await?.and_then(|it| Visit::admit(Some(org.clone()), it, now).ok());
        match visit {
            Some(visit) if self.answerer(db, org, now).await?.is_some() => visit.for_change(db).await.map(Some),
            _ => Ok(None),
        }
    }
}

impl Visit {
    /// For what this caller makes.
    pub fn origin(&self) -> Origin {
        let origin = self.identity.origin();
        match self.identity.account {
            Some(_) => Origin { membership: self.own_member().map(Membership::of), ..origin },
            None => origin,
        }
    }

    /// Whether it is this very caller's, or was made with something that they answer for.
    pub fn made(&self, origin: &Origin) -> bool {
        *origin == self.origin() || self.own_member().is_some_and(|own| origin.is_of(own))
    }

    /// Looks up the sponsor of the token in use, whom only a change needs.
    pub async fn for_change(mut self, db: &impl ConnectionTrait) -> Result<Self> {
        if let Some(token) = self.identity.token.as_ref().filter(|token| token.needs_sponsor()) {
            self.actor.sponsor = token.origin.sponsor(db, &self.snapshot, self.now).await?;
        }
        Ok(Self { is_changing: true, ..self })
    }

    /// Whether the member acts here through a token or an agent that they sponsor.
    pub fn is_sponsored_by(&self, member: &Member) -> bool {
        let is_theirs = || self.identity.account.is_none() && self.is_of_account(member);
        !self.is(&member.id) && (self.actor.is_sponsored_by(&member.id) || is_theirs())
    }

    /// Whether the member is the caller, or a sponsor of the token in use.
    pub fn answers_to(&self, member: &Member) -> bool {
        self.is(&member.id) || self.actor.is_sponsored_by(&member.id) || self.is_of_account(member)
    }

    fn is_of_account(&self, member: &Member) -> bool {
        member.account.as_ref().is_some_and(|own| Some(own.as_str()) == self.identity.answerable().as_deref())
    }
}
