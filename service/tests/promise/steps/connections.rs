//! Applications and webhooks. An access token is its member, and a webhook hears only what its sponsor may read.

use serde_json::json;
use usher_domain::Console;
use usher_service::subjects::{
    applications::{self, Authorization, OauthRequest},
    webhooks,
};

use super::{Taken, Turn};
use crate::{random, world::Application};

const BACK: &str = "https://notes.test/back";

impl Turn<'_, '_> {
    pub async fn connect(&mut self) -> Taken {
        self.needs(Console::IntegrationsManage);
        if self.step.name == "webhook" { self.set_webhook_up().await } else { self.set_application_up().await }
    }

    async fn set_webhook_up(&mut self) -> Taken {
        let caller = &self.caller.clone();
        let org = &self.org.clone();
        let outcome = match self.world.webhook.clone() {
            Some((id, _)) => webhooks::take_over(caller, Some(org), &id).await,
            None => {
                webhooks::create(caller, Some(org), self.body((), json!({ "url": self.world.instance.idp.url }))).await
            }
        };
        Some(outcome.map(|made| self.world.webhook = Some((made.id, self.step.answerers.clone()))))
    }

    async fn set_application_up(&mut self) -> Taken {
        let caller = &self.caller.clone();
        let org = &self.org.clone();
        let keys = self.sight.guard_data.policy.catalog().iter().map(|(key, _)| key);
        let permission = random::pick(&mut self.world.rng, keys).filter(|_| self.parts().chance(50));
        let outcome = match self.world.application.as_ref().map(|it| it.view.id.clone()) {
            Some(id) => {
                applications::update(caller, Some(org), &id, self.body((), json!({ "permission": permission }))).await
            }
            None => {
                let new = json!({ "name": "Notes", "url": BACK, "redirect_uris": [BACK] });
                applications::create(caller, Some(org), self.body((), new)).await
            }
        };
        match (outcome, &mut self.world.application) {
            (Err(error), _) => return Some(Err(error)),
            (Ok(changed), Some(known)) => known.view.permission = changed.permission,
            (Ok(view), none) => *none = Some(Application { view, tokens: Vec::new() }),
        }
        self.sign_someone_in().await;
        Some(Ok(()))
    }

    async fn sign_someone_in(&mut self) -> Option<()> {
        let person = self.world.rng.usize(..self.world.people.len());
        let stay = self.world.stay(self.world.people[person].as_ref()?);
        let Application { view, tokens } = self.world.application.as_mut()?;
        let request = |rest: String| {
            OauthRequest::new(format!("client_id={}&redirect_uri={BACK}&{rest}", view.id).as_bytes(), "")
        };
        let outcome =
            applications::authorize(&self.world.instance.people[person], &request("response_type=code".into())).await;
        let Authorization::Back(back) = outcome.unwrap() else { return None };
        let form = format!(
            "grant_type=authorization_code&client_secret={}&{}",
            view.client_secret.as_ref()?,
            back.split_once('?')?.1
        );
        let answer = applications::exchange_tokens(self.usher, &request(form)).await.unwrap();
        tokens.push((answer["access_token"].as_str()?.to_owned(), stay));
        Some(())
    }
}
