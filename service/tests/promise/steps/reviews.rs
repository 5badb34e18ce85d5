//! Reviews. Both the decider and the finisher answer for what a member gains.

use serde_json::json;
use usher_domain::{Console, MemberId, Scope, records::Decided, requests::ReviewQuery};
use usher_service::subjects::reviews;

use super::{Taken, Turn};
use crate::world::{Answerer, request};

impl Turn<'_, '_> {
    pub async fn review(&mut self) -> Taken {
        let caller = &self.caller.clone();
        let org = &self.org.clone();
        self.needs(Console::AuditView);
        let Some(review) = self.world.review.clone() else {
            return Some(reviews::start(caller, org).await.map(|review| self.world.review = Some(review.id)));
        };
        let ended = match self.step.name {
            "decide" => return self.decide(&review).await,
            "finish" => {
                self.keep_the_rest(&review).await;
                self.step.deciders.clone_from(&self.world.deciders);
                reviews::finish(caller, org, &review, &Default::default()).await.map(drop)
            }
            _ => reviews::cancel(caller, org, &review).await,
        };
        Some(ended.map(|()| (self.world.review, self.world.deciders) = Default::default()))
    }

    async fn decide(&mut self, review: &str) -> Taken {
        let id = self.target();
        let mut decision = match self.world.rng.u8(..10) {
            0 => json!({ "decision": "keep" }),
            1 => json!({ "decision": "remove", "successor": self.parts().chance(50).then(|| self.parts().member()) }),
            _ => {
                json!({ "decision": "change", "role": self.parts().role(Scope::Org), "drop_grants": self.parts().chance(20) })
            }
        };
        decision["members"] = json!([id]);
        let is_them = |it: &Answerer| matches!(it, Answerer::Member(stay) if stay.member == id);
        let is_anothers = self.world.deciders.get(&id).is_some_and(|earlier| !earlier.iter().any(is_them));
        let stands = is_anothers && self.step.answerers.iter().any(is_them);
        let (earlier, decision) = (self.decision_about(review, &id).await, self.body((), decision));
        let decided = reviews::decide(&self.caller, &self.org, review, decision).await.map(drop);
        if stands && self.decision_about(review, &id).await != earlier {
            self.step.forbidden = Some("someone replaced another's decision about themselves");
        } else if !stands && decided.is_ok() {
            self.world.deciders.insert(id, self.step.answerers.clone());
        }
        Some(decided)
    }

    async fn decision_about(&self, review: &str, id: &MemberId) -> Option<Decided> {
        let items = reviews::items(&self.world.instance.admin, &self.org, review, &ReviewQuery::default()).await;
        items.unwrap().items.into_iter().find(|item| item.member == *id)?.decision
    }

    /// As an owner would, or a review would seldom be ready. This gives nothing, so it belongs to no step.
    async fn keep_the_rest(&mut self, review: &str) {
        let admin = &self.world.instance.admin;
        let items = reviews::items(admin, &self.org, review, &ReviewQuery::default()).await.unwrap().items;
        let is_current = |it: &usher_domain::records::ReviewItem| {
            self.sight
                .member(&it.member)
                .is_some_and(|now| now.role == it.role && now.grants.iter().all(|grant| it.grants.contains(grant)))
        };
        for item in items.iter().filter(|item| item.decision.is_none() || !is_current(item)) {
            let keep = request(json!({ "decision": "keep", "members": [item.member] }));
            reviews::decide(admin, &self.org, review, keep).await.unwrap();
            self.world.deciders.insert(item.member.clone(), vec![Answerer::InstanceAdmin]);
        }
        self.step.last_event = self.world.newest_event().await.seq;
    }
}
