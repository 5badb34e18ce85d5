//! Invites, join requests and claims. Whoever made the link or approved the request answers, whoever calls.

use serde_json::json;
use usher_domain::{Console, Kind, Scope, records::Accepted};
use usher_service::{
    RequestContext,
    subjects::{
        invites, join_requests,
        tokens::{self, TokenOwner},
    },
};

use super::{Taken, Turn};
use crate::{
    random,
    world::{Answerer, Invite, JoinRequest, PEOPLE, email},
};

impl Turn<'_, '_> {
    pub async fn join(&mut self) -> Taken {
        self.needs(Console::InvitesManage);
        match self.step.name {
            "invite" => self.invite().await,
            "revoke invite" => {
                let id = random::pick(&mut self.world.rng, &self.world.invites)?.id.clone();
                Some(invites::revoke(&self.caller, &self.org, &id).await)
            }
            "renew" => self.renew().await,
            "accept" => self.accept().await,
            "approve" => self.approve().await,
            _ => self.claim().await,
        }
    }

    /// Mostly one who is not a member now.
    fn outsider(&mut self) -> usize {
        let is_out = |person: &usize| {
            self.world.people[*person].as_ref().is_none_or(|id| self.sight.member(id).unwrap().is_archived())
        };
        let outsiders: Vec<_> = (0..PEOPLE).filter(is_out).collect();
        random::pick(&mut self.world.rng, outsiders).unwrap_or_else(|| self.world.rng.usize(..PEOPLE))
    }

    async fn invite(&mut self) -> Taken {
        let (mut new, mut person, is_for_agents) = (self.parts().offer(), None, self.parts().chance(40));
        let unlinked = self
            .parts()
            .members
            .into_iter()
            .find(|id| !self.sight.linked.contains(id) && self.sight.member(id).unwrap().kind == Kind::Human);
        if is_for_agents {
            new["kinds"] = json!(["agent"]);
        } else if unlinked.is_some() && self.parts().chance(30) {
            new = json!({ "member": unlinked });
        } else if self.parts().chance(50) {
            person = Some(self.outsider());
            new["email"] = json!(person.map(email));
        } else {
            (new["approval"], new["max_uses"]) = (self.parts().chance(30).into(), 3.into());
        }
        let new = self.body((), new);
        Some(invites::create(&self.caller, &self.org, new).await.map(|made| {
            let (id, secret, answerers) = (made.invite.id, made.token, self.step.answerers.clone());
            self.world.invites.push(Invite {
                id,
                secret,
                answerers,
                is_for_agents,
                person,
                has_ended: false,
                is_tried: false,
            });
        }))
    }

    /// The new link is the renewer's to answer for, whoever made the old one.
    async fn renew(&mut self) -> Taken {
        let old = random::pick(&mut self.world.rng, &self.world.invites)?;
        let (id, is_for_agents, person) = (old.id.clone(), old.is_for_agents, old.person);
        Some(invites::renew(&self.caller, &self.org, &id).await.map(|made| {
            let (id, secret, answerers) = (made.invite.id, made.token, self.step.answerers.clone());
            let invite = Invite { id, secret, answerers, is_for_agents, person, has_ended: false, is_tried: false };
            self.world.invites.push(invite);
        }))
    }

    async fn accept(&mut self) -> Taken {
        let (outsider, count) = (self.outsider(), self.world.invites.len());
        let untried = (0..count).filter(|place| !self.world.invites[*place].is_tried);
        let place = random::pick(&mut self.world.rng, untried).or(random::pick(&mut self.world.rng, 0..count))?;
        self.world.invites[place].is_tried = true;
        let invite = &self.world.invites[place];
        let (secret, person) =
            (invite.secret.clone(), Some(invite.person.unwrap_or(outsider)).filter(|_| !invite.is_for_agents));
        self.step.forbidden = invite.has_ended.then_some("a link for a leaver's email worked");
        self.answered_by(invite.answerers.clone());
        let (caller, acceptance) = match person {
            Some(person) => (self.world.instance.people[person].clone(), json!({})),
            None if self.sight.members().filter(|member| !member.is_archived()).count() > 9 => return None,
            None => (RequestContext::anonymous(self.usher), json!({ "kind": "agent", "name": self.unique("Agent ") })),
        };
        let acceptance = self.body((place, person), acceptance);
        Some(invites::accept(&caller, &secret, acceptance).await.map(|(accepted, _)| match accepted {
            Accepted::Active { member, .. } => self.world.people[person.unwrap()] = Some(member),
            Accepted::Pending { request: id, claim_secret, .. } => {
                self.world.requests.push(JoinRequest { id, person, claim_secret, approved: None, is_void: false });
            }
        }))
    }

    async fn approve(&mut self) -> Taken {
        self.needs(Console::JoinsDecide);
        let place = self.world.requests.iter().rposition(|request| request.approved.is_none())?;
        let id = self.world.requests[place].id.clone();
        if self.parts().chance(10) {
            return Some(
                join_requests::reject(&self.caller, &self.org, &id)
                    .await
                    .map(|_| drop(self.world.requests.remove(place))),
            );
        }
        let approval =
            if self.parts().chance(25) { json!({ "role": self.parts().role(Scope::Org) }) } else { json!({}) };
        let approval = self.body(place, approval);
        Some(join_requests::approve(&self.caller, &self.org, &id, approval).await.map(|view| {
            let request = &mut self.world.requests[place];
            request.person.into_iter().for_each(|person| self.world.people[person].clone_from(&view.member));
            request.approved = Some((view.member.unwrap(), self.step.answerers.clone()));
        }))
    }

    async fn claim(&mut self) -> Taken {
        self.needs(Console::JoinsDecide);
        let ready =
            self.world.requests.iter().enumerate().filter(|(_, it)| it.claim_secret.is_some() && it.approved.is_some());
        let (place, request) = random::pick(&mut self.world.rng, ready)?;
        let ((agent, answerers), id) = (request.approved.clone()?, request.id.clone());
        let claim = json!({ "claim_secret": request.claim_secret });
        self.step.forbidden = request.is_void.then_some("a claim secret outlasted a rotation");
        self.token = answerers.iter().find_map(|it| if let Answerer::Token(place) = it { Some(*place) } else { None });
        self.answered_by(answerers);
        let claimed =
            tokens::claim_key(&RequestContext::anonymous(self.usher), &id, &crate::world::request(claim)).await;
        Some(claimed.map(|key| {
            self.world.requests[place].claim_secret = None;
            self.keep(key, TokenOwner::KeysOf(agent));
        }))
    }
}
