//! Making, taking over and revoking tokens.

use serde_json::json;
use usher_domain::{Console, Kind, records::CreatedToken};
use usher_service::{Caller, Shelf};

use super::{Taken, Turn};
use crate::{
    random,
    world::{Answerer, Token},
};

const MOST_TOKENS: usize = 10;

impl Turn<'_, '_> {
    pub async fn change_tokens(&mut self) -> Taken {
        let (usher, caller, org, actor) = (self.usher, &self.caller.clone(), &self.org.clone(), self.actor.clone());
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
                (usher.create_token(caller, org, self.body((), new)).await, Shelf::Own)
            }
            "org token" => {
                self.needs(Console::OrgTokensManage);
                new["scopes"] = json!(self.parts().scopes(actor.as_ref()));
                (usher.create_org_token(caller, org, self.body((), new)).await, Shelf::Organization)
            }
            "key" => return self.issue_key(new).await,
            _ => {
                let (place, shelf) = self.managed_token()?;
                self.world.calls.push(format!("  {place}"));
                (usher.take_over(caller, org, &shelf, &self.world.tokens[place].id).await, shelf)
            }
        };
        Some(made.0.map(|token| self.keep(token, made.1)))
    }

    fn managed_token(&mut self) -> Option<(usize, Shelf)> {
        let managed =
            self.world.tokens.iter().enumerate().filter(|(_, it)| !matches!(it.shelf, Shelf::Own) && !it.is_revoked);
        let (place, shelf) = random::pick(&mut self.world.rng, managed).map(|(place, it)| (place, it.shelf.clone()))?;
        self.needs(if matches!(shelf, Shelf::Organization) { Console::OrgTokensManage } else { Console::AgentsManage });
        Some((place, shelf))
    }

    async fn issue_key(&mut self, mut new: serde_json::Value) -> Taken {
        self.needs(Console::AgentsManage);
        let agents = self.parts().members.into_iter().filter(|id| self.sight.member(id).unwrap().kind == Kind::Agent);
        let (agent, rotates) = (random::pick(&mut self.world.rng, agents)?, self.parts().chance(30));
        new["rotate"] = rotates.into();
        let new = self.body(&agent, new);
        Some(self.usher.create_key(&self.caller, &self.org, &agent, &new).await.map(|key| {
            let is_rotated = |token: &Token| rotates && token.holder.as_ref().is_some_and(|stay| stay.member == agent);
            // A key that rotates itself is replaced by one of the same origin.
            while let Some(own) = self.token.map(|place| &self.world.tokens[place]).filter(|token| is_rotated(token)) {
                (self.token, self.step.answerers) = (own.made_with, own.sponsors.clone());
            }
            self.world.tokens.iter_mut().filter(|token| is_rotated(token)).for_each(|token| token.is_revoked = true);
            let claims =
                self.world.requests.iter_mut().filter(|it| it.approved.as_ref().is_some_and(|it| it.0 == agent));
            claims.for_each(|claim| claim.is_void |= rotates);
            self.keep(key, Shelf::KeysOf(agent));
        }))
    }

    async fn revoke(&mut self) -> Taken {
        let own = self.token.filter(|place| matches!(self.world.tokens[*place].shelf, Shelf::Own));
        self.needs(Console::TokensManage);
        let (place, shelf) = own.map(|place| (place, Shelf::Own)).or_else(|| self.managed_token())?;
        self.world.calls.push(format!("  {place}"));
        let revoked = self.usher.revoke_token(&self.caller, &self.org, &shelf, &self.world.tokens[place].id).await;
        Some(revoked.map(|()| self.world.tokens[place].is_revoked = true))
    }

    /// Records who answers for a new token: all who answered for the call, beside its own holder.
    pub(super) fn keep(&mut self, made: CreatedToken, shelf: Shelf) {
        let holder = made.details.member.as_ref().map(|id| self.world.stay(id));
        let is_own = |it: &Answerer| matches!((&shelf, it), (Shelf::Own, Answerer::Member(stay)) if Some(stay) == holder.as_ref());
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
        let (id, caller, made_with) = (made.details.id, Caller::with_token(&made.token), self.token);
        self.world.tokens.push(Token { id, caller, shelf, holder, sponsors, made_with, ends, is_revoked: false });
    }
}
