//! An organization's provider. Its sponsor answers for whomever it lets in, and only an owner can be one.

use serde_json::json;
use usher_domain::{Console, Scope};
use usher_service::{
    RequestContext,
    subjects::{
        members,
        providers::{self, Callback, Departure},
    },
};

use super::{Taken, Turn};
use crate::random;

impl Turn<'_, '_> {
    pub async fn use_provider(&mut self) -> Taken {
        match self.step.name {
            "provider" => self.set_provider_up().await,
            "sso" => self.sign_in_there().await,
            _ => {
                self.needs(Console::MembersManage);
                let new = json!({ "name": self.unique("Listed "), "email": self.new_address(), "role": self.parts().role(Scope::Org) });
                let new = self.body((), new);
                Some(members::add(&self.caller, &self.org, new).await.map(drop))
            }
        }
    }

    fn new_address(&self) -> String {
        format!("{}@{}.test", self.unique("staff"), self.org)
    }

    async fn set_provider_up(&mut self) -> Taken {
        self.needs(Console::OrgEdit);
        self.step.forbidden = (!self.is_owner()).then_some("someone who is no owner decided how people sign in");
        let caller = &self.caller.clone();
        let org = &self.org.clone();
        let join = json!({ "join": random::pick(&mut self.world.rng, ["invited", "open", "open"]), "domains": [format!("{org}.test")] });
        let is_take_over = self.parts().chance(50);
        let outcome = match self.world.provider {
            None => {
                providers::create(caller, Some(org), self.body((), self.world.instance.idp.settings(org, join))).await
            }
            Some(_) if is_take_over => providers::take_over(caller, Some(org), org).await,
            Some(_) => providers::update(caller, Some(org), org, self.body((), join)).await,
        };
        Some(outcome.map(|_| self.world.provider = Some(self.step.answerers.clone())))
    }

    async fn sign_in_there(&mut self) -> Taken {
        let sponsors =
            self.world.provider.clone().filter(|_| self.sight.members().filter(|it| !it.is_archived()).count() < 12)?;
        let is_sponsored = self.are_owners(&sponsors);
        let mut unlinked: Vec<_> = self
            .sight
            .members()
            .filter(|it| it.name.starts_with("Listed") && !self.sight.linked.contains(&it.id))
            .collect();
        unlinked.sort_by_key(|member| &member.name);
        let listed = random::pick(&mut self.world.rng, unlinked).filter(|_| self.parts().chance(70));
        self.step.forbidden = match listed {
            _ if !is_sponsored => Some("a provider without an owner as its sponsor admitted someone"),
            Some(member) if member.is_owner() && !member.is_archived() => {
                Some("a provider took up an owner's membership")
            }
            _ => None,
        };
        self.answered_by(sponsors);
        let email = listed.and_then(|member| member.email.clone()).unwrap_or(self.new_address());
        let (person, nobody) = (
            self.body((), json!({ "sub": email, "email": email, "groups": ["one"] })),
            RequestContext::anonymous(self.usher).with_sso_secret("browser"),
        );
        let away = providers::depart(&nobody, &self.org, Departure::default()).await.unwrap();
        let (state, code) = self.world.instance.idp.answer(&away, &person, self.usher.now().millis());
        Some(providers::come_back(&nobody, &self.org, Callback { state, code, ..Callback::default() }).await.map(drop))
    }
}
