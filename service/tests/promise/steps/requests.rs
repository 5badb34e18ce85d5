//! Access requests, and the fix of a denial.

use serde_json::json;
use usher_domain::{Console, Scope};
use usher_service::subjects::{access_requests, decisions};

use super::{Taken, Turn};
use crate::{random, world::Answerer};

impl Turn<'_, '_> {
    pub async fn request_access(&mut self) -> Taken {
        let caller = &self.caller.clone();
        let org = &self.org.clone();
        let permission =
            random::pick(&mut self.world.rng, self.sight.guard_data.policy.catalog().iter().map(|(key, _)| key))?;
        Some(match self.step.name {
            "ask" => {
                let wanted = if self.parts().chance(70) {
                    json!({ "permission": permission, "seconds": self.parts().chance(50).then_some(50_000), "reason": "x" })
                } else {
                    json!({ "space": self.parts().space(), "role": self.parts().role(Scope::Space), "reason": "x" })
                };
                self.step.givers.clear();
                access_requests::create(caller, org, self.body((), wanted)).await.map(drop)
            }
            "grant request" => {
                let query = self.body((), json!({ "status": "pending" }));
                let mut waiting = access_requests::list(&self.world.instance.admin, org, &query).await.unwrap().items;
                waiting.sort_by_key(|it| (it.created_at, it.name.clone(), it.wanted.clone(), it.seconds));
                let request = random::pick(&mut self.world.rng, waiting)?;
                self.step.need = Some(
                    request
                        .space
                        .clone()
                        .map_or((Console::MembersManage, None), |it| (Console::SpaceMembers, Some(it))),
                );
                let keys = self
                    .world
                    .tokens
                    .iter()
                    .zip(&self.sight.tokens)
                    .filter(|(_, works)| works.is_some())
                    .map(|(token, _)| token);
                let sponsors = keys
                    .filter(|key| key.holder.as_ref().is_some_and(|it| it.member == request.member))
                    .flat_map(|key| key.sponsors.clone());
                let interested: Vec<_> = sponsors.chain([Answerer::Member(self.world.stay(&request.member))]).collect();
                if self.step.answerers.iter().any(|it| interested.contains(it)) {
                    self.step.forbidden = Some("someone decided their own request, or their agent's");
                }
                access_requests::approve(caller, org, &request.id, self.body(&request.wanted, json!({})))
                    .await
                    .map(drop)
            }
            _ => {
                let question = json!({ "subject": self.target(), "permission": permission, "space": self.parts().chance(40).then(|| self.parts().space()) });
                decisions::apply_remedy(caller, org, &self.body((), json!({ "question": question }))).await.map(drop)
            }
        })
    }
}
