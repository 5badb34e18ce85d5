//! Who answers for what gives access later, or through something else.
//!
//! Each invite, token, key, claim secret, reset link, provider and review decision stores an [`Origin`]. Whenever one is used,
//! its origin is looked at as it is then, so it is never worth more than its maker, and ends with them.
//!
//! Say Ann makes an organization token, and a script makes an invite with it. The invite's origin is Ann's membership
//! and that token. It stops working while Ann is suspended, and for good once she is archived or the token is revoked.

use std::sync::Arc;

use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::{Holder, Kind, Member, MemberId, Sponsor, Timestamp};

use super::{
    gate::Visit,
    identity::Identity,
    origin::{Membership, Origin},
    snapshot::Snapshot,
    token::Token,
};
use crate::{error::Result, store::token};

fn is_active(org: &Snapshot, member: &str, now: Timestamp) -> bool {
    org.members.get(member).is_some_and(|member| member.is_active(now))
}

impl Origin {
    pub async fn person(&self, db: &impl ConnectionTrait) -> Result<Option<Identity>> {
        let Some(id) = &self.account else { return Ok(None) };
        Ok(Identity::of_account(db, id).await?.map(|it| Identity { is_confined: self.confined, ..it }))
    }

    /// The access of whoever answers for it, unless they have none here now. What an instance admin made as a member
    /// stands and falls with that membership, like anyone's.
    async fn answerer(&self, db: &impl ConnectionTrait, org: &Snapshot, now: Timestamp) -> Result<Option<Holder>> {
        let holder = self.person(db).await?.and_then(|it| it.actor_in(org, now)).map(|it| it.holder);
        let is_same_stay = |id: &MemberId| org.members.get(id.as_str()).is_some_and(|member| self.is_of(member));
        Ok(holder.filter(|holder| match self.membership {
            Some(_) => holder.member_id().is_some_and(is_same_stay),
            None => matches!(holder, Holder::InstanceAdmin(_)),
        }))
    }

    /// The token that it was made with, the one that made that, and so on. `None` stands for one that is gone.
    async fn makers(&self, db: &impl ConnectionTrait) -> Result<Vec<Option<Token>>> {
        let mut makers = Vec::new();
        let mut next = self.token.clone();
        while let Some(id) = next {
            let maker = token::Entity::find_by_id(id).one(db).await?.map(Token::from_row).transpose()?;
            next = maker.as_ref().and_then(|maker| maker.origin.token.clone());
            makers.push(maker);
        }
        Ok(makers)
    }

    /// For a token of this origin. Each token on the way to it must still work, and each agent who held one counts.
    pub async fn sponsor(&self, db: &impl ConnectionTrait, org: &Snapshot, now: Timestamp) -> Result<Sponsor> {
        let Some(answerer) = self.answerer(db, org, now).await? else { return Ok(Sponsor::Gone) };
        let mut holders = vec![answerer];
        for maker in self.makers(db).await? {
            let Some(maker) = maker.filter(|maker| maker.is_live(now)) else { return Ok(Sponsor::Gone) };
            if let Some(agent) = maker.agent() {
                if !is_active(org, agent, now) {
                    return Ok(Sponsor::Gone);
                }
                holders.push(Holder::Member(agent.into()));
            }
        }
        holders.dedup();
        Ok(Sponsor::All(holders))
    }

    /// Whether a person or an agent who knows a secret of this origin has no access here now.
    pub async fn has_left(&self, db: &impl ConnectionTrait, org: &Snapshot, now: Timestamp) -> Result<bool> {
        if self.answerer(db, org, now).await?.is_none() {
            return Ok(true);
        }
        Ok(self.makers(db).await?.iter().flatten().filter_map(Token::agent).any(|agent| !is_active(org, agent, now)))
    }

    /// Whether this member has seen a secret of this origin: as its sponsor, or as an agent whose key made it.
    pub async fn is_known_to(&self, db: &impl ConnectionTrait, member: &Member) -> Result<bool> {
        if member.kind == Kind::Human {
            return Ok(self.is_of(member));
        }
        Ok(self.makers(db).await?.iter().flatten().any(|maker| maker.agent() == Some(member.id.as_str())))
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

    /// For an organization token, a key or a connection that this caller makes.
    pub fn lasting_origin(&self) -> Origin {
        Origin { token: self.identity.lasting_origin().token, ..self.origin() }
    }

    /// Whether it is this very caller's, or was made with something that they answer for.
    pub fn made(&self, origin: &Origin) -> bool {
        *origin == self.origin()
            || *origin == self.lasting_origin()
            || self.own_member().is_some_and(|own| origin.is_of(own))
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
