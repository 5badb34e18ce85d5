//! Making, taking over and revoking tokens.

use serde_json::json;
use usher_domain::{Console, Kind, records::CreatedToken};
use usher_service::{
    RequestContext,
    subjects::tokens::{self, TokenOwner},
};

use super::{Taken, Turn};
use crate::{
    random,
    world::{Answerer, Token},
};

const MOST_TOKENS: usize = 10;

impl Turn<'_, '_> {
    pub async fn change_tokens(&mut self) -> Taken {
        let caller = &self.caller.clone();
        let org = &self.org.clone();
        let actor = self.actor.clone();
        let mut new = json!({ "name": "Token", "expires_at": self.parts().end(25) });
        let made = match self.step.name {
            "revoke token" => return self.revoke().await,
            _ if self.world.tokens.len() >= MOST_TOKENS => return None,
            "personal token" => {
                self.needs(Console::TokensManage);
                new["scopes"] =
                    if self.parts().chance(50) { json!(["*"]) } else { json!(self.parts().scopes(actor.as_ref())) };
                // It is its holder's own access again, so its sponsor gives nothing by it.
                self.step.givers.truncate(1);
                actor.as_ref()?;
                (tokens::create_personal(caller, org, self.body((), new)).await, TokenOwner::Own)
            }
            "org token" => {
                self.needs(Console::OrgTokensManage);
                new["scopes"] = json!(self.parts().scopes(actor.as_ref()));
                (tokens::create_org_token(caller, org, self.body((), new)).await, TokenOwner::Organization)
            }
            "key" => return self.issue_key(new).await,
            _ => {
                let (place, whose) = self.managed_token()?;
                self.world.calls.push(format!("  {place}"));
                (tokens::take_over(caller, org, &whose, &self.world.tokens[place].id).await, whose)
            }
        };
        Some(made.0.map(|token| self.keep(token, made.1)))
    }

    fn managed_token(&mut self) -> Option<(usize, TokenOwner)> {
        let managed = self
            .world
            .tokens
            .iter()
            .enumerate()
            .filter(|(_, it)| !matches!(it.whose, TokenOwner::Own) && !it.is_revoked);
        let (place, whose) = random::pick(&mut self.world.rng, managed).map(|(place, it)| (place, it.whose.clone()))?;
        self.needs(if matches!(whose, TokenOwner::Organization) {
            Console::OrgTokensManage
        } else {
            Console::AgentsManage
        });
        Some((place, whose))
    }

    async fn issue_key(&mut self, mut new: serde_json::Value) -> Taken {
        self.needs(Console::AgentsManage);
        let agents = self.parts().members.into_iter().filter(|id| self.sight.member(id).unwrap().kind == Kind::Agent);
        let (agent, rotates) = (random::pick(&mut self.world.rng, agents)?, self.parts().chance(30));
        new["rotate"] = rotates.into();
        let new = self.body(&agent, new);
        Some(tokens::create_key(&self.caller, &self.org, &agent, &new).await.map(|key| {
            let is_rotated = |token: &Token| rotates && token.holder.as_ref().is_some_and(|stay| stay.member == agent);
            // A key that rotates itself is replaced by one of the same origin.
            while let Some(own) = self.token.map(|place| &self.world.tokens[place]).filter(|token| is_rotated(token)) {
                (self.token, self.step.answerers) = (own.made_with, own.sponsors.clone());
            }
            self.world.tokens.iter_mut().filter(|token| is_rotated(token)).for_each(|token| token.is_revoked = true);
            let claims =
                self.world.requests.iter_mut().filter(|it| it.approved.as_ref().is_some_and(|it| it.0 == agent));
            claims.for_each(|claim| claim.is_void |= rotates);
            self.keep(key, TokenOwner::KeysOf(agent));
        }))
    }

    async fn revoke(&mut self) -> Taken {
        let own = self.token.filter(|place| matches!(self.world.tokens[*place].whose, TokenOwner::Own));
        self.needs(Console::TokensManage);
        let (place, whose) = own.map(|place| (place, TokenOwner::Own)).or_else(|| self.managed_token())?;
        self.world.calls.push(format!("  {place}"));
        let revoked = tokens::revoke(&self.caller, &self.org, &whose, &self.world.tokens[place].id).await;
        Some(revoked.map(|()| self.world.tokens[place].is_revoked = true))
    }

    /// Records who answers for a new token: all who answered for the call, beside its own holder.
    pub(super) fn keep(&mut self, made: CreatedToken, whose: TokenOwner) {
        let holder = made.details.member.as_ref().map(|id| self.world.stay(id));
        let is_own = |it: &Answerer| matches!((&whose, it), (TokenOwner::Own, Answerer::Member(stay)) if Some(stay) == holder.as_ref());
        let sponsors =
            self.step.answerers.iter().filter(|it| !matches!(it, Answerer::Token(_)) && !is_own(it)).cloned().collect();
        let ends = made.details.expires_at;
        if self
            .token
            .and_then(|place| self.world.tokens[place].ends)
            .is_some_and(|bound| ends.is_none_or(|end| end > bound))
        {
            self.step.forbidden = Some("a token ends later than the one that made it");
        }
        let (id, caller, made_with) =
            (made.details.id, RequestContext::with_token(self.usher, &made.token), self.token);
        self.world.tokens.push(Token { id, caller, whose, holder, sponsors, made_with, ends, is_revoked: false });
    }
}
