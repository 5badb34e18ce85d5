//! One random call by one random caller.

mod connections;
mod directory;
mod joining;
mod members;
mod orgs;
mod providers;
mod requests;
mod reviews;
mod roles;
mod tokens;

use std::{collections::BTreeMap, sync::atomic::Ordering};

use serde_json::Value;
use usher_domain::{Actor, Console, MemberId, OrgKey, SpaceKey};
use usher_service::{Error, RequestContext, Result, Usher};

use crate::{
    random::{self, HOUR, Parts},
    sight::Sight,
    world::{Answerer, Stay, World},
};

/// With the weight of each.
pub const KINDS: [(&str, usize); 44] = [
    ("add", 2),
    ("role", 8),
    ("grants", 8),
    ("status", 3),
    ("details", 3),
    ("bulk", 3),
    ("import", 2),
    ("undo", 2),
    ("archive", 3),
    ("transfer", 2),
    ("seat", 6),
    ("create space", 1),
    ("delete space", 1),
    ("define role", 5),
    ("edit role", 4),
    ("delete role", 2),
    ("extend pack", 2),
    ("invite", 8),
    ("revoke invite", 1),
    ("renew", 2),
    ("ask", 6),
    ("grant request", 6),
    ("fix", 3),
    ("accept", 10),
    ("approve", 14),
    ("claim", 14),
    ("provider", 4),
    ("list for sso", 2),
    ("sso", 4),
    ("application", 4),
    ("webhook", 3),
    ("directory", 5),
    ("group rules", 5),
    ("scim", 22),
    ("personal token", 2),
    ("org token", 5),
    ("key", 4),
    ("take over", 2),
    ("revoke token", 2),
    ("decide", 8),
    ("finish", 4),
    ("cancel", 1),
    ("delete and restore", 2),
    ("wait", 1),
];

#[derive(Default)]
pub struct Step {
    pub name: &'static str,
    /// The newest event before the call.
    pub last_event: i64,
    pub error: Option<Error>,
    /// Who answers for the call. Each must hold `need`.
    pub answerers: Vec<Answerer>,
    pub need: Option<(Console, Option<SpaceKey>)>,
    /// Those of them who must be able to do whatever anyone gains.
    pub givers: Vec<Answerer>,
    /// Who else answers for what one member gains.
    pub deciders: BTreeMap<MemberId, Vec<Answerer>>,
    /// The sponsors of the token that made the call.
    pub sponsors: Vec<Stay>,
    /// Members who must gain nothing, unless by being let in again.
    pub unconfirmed: Vec<MemberId>,
    /// It must make no owner, and leave each one's role and email as they are.
    pub keeps_owners: bool,
    /// Why the call should have changed nothing.
    pub forbidden: Option<&'static str>,
}

/// A call in the making.
struct Turn<'w, 'a> {
    world: &'w mut World<'a>,
    sight: &'w Sight,
    usher: &'a Usher,
    org: OrgKey,
    caller: RequestContext,
    actor: Option<Actor>,
    token: Option<usize>,
    step: Step,
}

/// `None` if there was nothing to take this step on.
type Taken = Option<Result<()>>;

pub async fn take(world: &mut World<'_>, sight: &Sight) -> Option<Step> {
    let kinds = KINDS.into_iter().flat_map(|(name, weight)| std::iter::repeat_n(name, weight));
    let name = random::pick(&mut world.rng, kinds)?;
    let mut turn = Turn::of_anyone(world, sight, name)?;
    let revoked: Vec<_> = (0..turn.world.tokens.len())
        .filter(|place| turn.world.has_revoked_maker(*place))
        .map(Answerer::Token)
        .collect();
    let outcome = match name {
        "wait" => {
            turn.world.instance.clock.fetch_add(10 * HOUR, Ordering::Relaxed);
            turn.answered_by(Vec::new());
            Ok(())
        }
        "add" | "role" | "grants" | "status" | "details" | "bulk" | "import" | "undo" | "archive" | "transfer" => {
            turn.change_members().await?
        }
        "seat" | "create space" | "delete space" => turn.change_spaces().await?,
        "define role" | "edit role" | "delete role" | "extend pack" => turn.change_roles().await?,
        "invite" | "renew" | "revoke invite" | "accept" | "approve" | "claim" => turn.join().await?,
        "ask" | "grant request" | "fix" => turn.request_access().await?,
        "provider" | "list for sso" | "sso" => turn.use_provider().await?,
        "application" | "webhook" => turn.connect().await?,
        "directory" | "group rules" | "scim" => turn.use_directory().await?,
        "decide" | "finish" | "cancel" => turn.review().await?,
        "delete and restore" => turn.delete_and_restore().await?,
        _ => turn.change_tokens().await?,
    };
    let Turn { world, mut step, .. } = turn;
    if step.answerers.iter().any(|answerer| revoked.contains(answerer)) {
        step.forbidden = Some("a token outlasted the one that made it");
    }
    world.calls.push(format!("{name} by {:?}: {:?}", step.answerers, outcome.as_ref().map_err(|error| error.code)));
    Some(Step { error: outcome.err(), ..step })
}

impl<'w, 'a> Turn<'w, 'a> {
    fn of_anyone(world: &'w mut World<'a>, sight: &'w Sight, name: &'static str) -> Option<Self> {
        let instance = world.instance;
        let working = sight.tokens.iter().enumerate().filter_map(|(place, actor)| actor.as_ref().map(|_| place));
        let token = random::pick(&mut world.rng, working).filter(|_| random::chance(&mut world.rng, 45));
        let is_here = |id: &&MemberId| sight.member(id).is_some_and(|member| member.is_active(sight.guard_data.now));
        let people = world
            .people
            .iter()
            .enumerate()
            .filter_map(|(person, id)| Some((person, id.as_ref().filter(is_here)?.clone())));
        // Mostly those who manage something, or most calls would stop at the door.
        let manages = |id: &MemberId| sight.guard_data.org().holds(&Actor::member(id), Console::MembersManage, None);
        let people = people.flat_map(|it| std::iter::repeat_n(it.clone(), if manages(&it.1) { 4 } else { 1 }));
        let person = random::pick(&mut world.rng, people).filter(|_| random::chance(&mut world.rng, 95));
        let (caller, actor, answerers, sponsors) = match (token, person) {
            (Some(place), _) => {
                let token = &world.tokens[place];
                let own =
                    [Some(Answerer::Token(place)), token.holder.clone().map(Answerer::Member)].into_iter().flatten();
                (
                    token.caller.clone(),
                    sight.tokens[place].clone(),
                    own.chain(token.sponsors.clone()).collect(),
                    token.sponsors.clone(),
                )
            }
            (None, Some((person, id))) => (
                instance.people[person].clone(),
                Some(Actor::member(&id)),
                vec![Answerer::Member(world.stay(&id))],
                Vec::new(),
            ),
            (None, None) => (instance.admin.clone(), None, vec![Answerer::InstanceAdmin], Vec::new()),
        };
        let org = world.org.clone();
        let mut turn = Self {
            world,
            sight,
            usher: &instance.usher,
            org,
            caller,
            actor,
            token,
            step: Step { name, last_event: sight.newest.seq, ..Step::default() },
        };
        turn.answered_by(answerers);
        let own = turn.actor.as_ref().and_then(Actor::member_id);
        let others =
            sponsors.into_iter().filter_map(|it| if let Answerer::Member(stay) = it { Some(stay) } else { None });
        turn.step.sponsors = others.filter(|stay| Some(&stay.member) != own).collect();
        Some(turn)
    }

    fn answered_by(&mut self, answerers: Vec<Answerer>) {
        (self.step.givers, self.step.answerers, self.step.sponsors) = (answerers.clone(), answerers, Vec::new());
    }

    fn needs(&mut self, permission: Console) {
        self.step.need = Some((permission, None));
    }

    fn parts(&mut self) -> Parts<'_> {
        let mut members: Vec<_> = self.sight.members().filter(|member| !member.is_archived()).collect();
        members.sort_by_key(|member| (member.created_at, &member.name));
        Parts {
            rng: &mut self.world.rng,
            sight: self.sight,
            members: members.into_iter().map(|it| it.id.clone()).collect(),
        }
    }

    /// Often the caller's own membership, or their sponsor's.
    fn target(&mut self) -> MemberId {
        let own = self
            .step
            .answerers
            .iter()
            .rev()
            .find_map(|it| if let Answerer::Member(stay) = it { Some(stay.member.clone()) } else { None });
        own.filter(|_| self.parts().chance(15)).unwrap_or_else(|| self.parts().member())
    }

    fn body<T: serde::de::DeserializeOwned>(&mut self, about: impl std::fmt::Debug, json: Value) -> T {
        self.world.calls.push(format!("  {about:?} {json}"));
        crate::world::request(json)
    }

    fn unique(&self, prefix: &str) -> String {
        format!("{prefix}{}", self.world.calls.len())
    }

    fn are_owners(&self, sponsors: &[Answerer]) -> bool {
        let member = |sponsor| {
            self.world
                .actor_of(sponsor, self.sight)
                .and_then(|it| self.sight.guard_data.org().active_member(&it).cloned())
        };
        sponsors.contains(&Answerer::InstanceAdmin)
            || sponsors.iter().all(|sponsor| member(sponsor).is_some_and(|it| it.is_owner()))
    }

    /// The caller is an owner, with all that an owner has.
    fn is_owner(&self) -> bool {
        let is_whole = |it: &Actor| {
            it.scopes.is_none() && self.sight.guard_data.org().active_member(it).is_some_and(|it| it.is_owner())
        };
        self.actor.as_ref().is_none_or(is_whole)
    }
}
