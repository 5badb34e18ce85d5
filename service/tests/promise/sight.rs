//! The organization at one moment, and the engine's answer to every question about it.

use usher_domain::{
    Actor, Console, Member, MemberId, PermissionKey, Request, SpaceKey, TOOL_INVOKE, Target, Timestamp,
    records::{EventView, GuardData},
};

use crate::{random::TOOLS, world::Stay};

#[derive(Clone, Debug, PartialEq)]
pub enum Thing {
    Nobodys,
    /// A resource of whoever is asked about.
    Own,
    /// A record that is not registered, and whose request names no space.
    Unplaced,
    Member(MemberId),
    Tool(&'static str),
}

#[derive(Clone, Debug)]
pub struct Question {
    pub permission: String,
    pub space: Option<SpaceKey>,
    pub thing: Thing,
}

#[derive(Clone)]
pub struct Sight {
    pub guard_data: GuardData,
    /// Who each of the world's tokens is, if it works.
    pub tokens: Vec<Option<Actor>>,
    /// The end that each of them is listed with. A personal one has none here.
    pub token_ends: Vec<Option<Timestamp>>,
    /// Those who have an account.
    pub linked: Vec<MemberId>,
    pub newest: EventView,
    /// Those whose access tokens work.
    pub inside: Vec<Stay>,
    /// Whether the webhook is being sent events.
    pub is_heard: bool,
}

impl Sight {
    pub fn members(&self) -> impl Iterator<Item = &Member> {
        self.guard_data.roster.members.iter()
    }

    pub fn member(&self, id: &MemberId) -> Option<&Member> {
        self.members().find(|member| member.id == *id)
    }

    /// Whether a change was made after this event.
    pub fn has_changed_since(&self, seq: i64) -> bool {
        self.newest.seq > seq && self.newest.action != "guard.refused"
    }

    /// What limits see of a member who is the resource: their level, and who is above them.
    pub fn standing(&self, id: &MemberId) -> Option<(u32, Vec<&MemberId>)> {
        let (org, member) = (self.guard_data.org(), self.member(id).filter(|member| !member.is_archived())?);
        Some((org.level(member), org.reporting_line(id).map(|above| &above.id).collect()))
    }

    pub fn allows(&self, actor: &Actor, Question { permission, space, thing }: &Question) -> bool {
        let target = match thing {
            Thing::Member(id) => {
                self.member(id).filter(|it| !it.is_archived()).map_or(Target::UnknownMember, Target::Member)
            }
            Thing::Tool(tool) => Target::Tool(tool),
            Thing::Nobodys | Thing::Own | Thing::Unplaced => Target::Other,
        };
        let owner = actor.member_id().filter(|_| *thing == Thing::Own);
        let request = Request::of(permission, space.as_ref().map(SpaceKey::as_str));
        self.guard_data
            .org()
            .decide(actor, &Request { owner, target, is_unplaced: *thing == Thing::Unplaced, ..request })
            .allows()
    }

    /// Each permission on each kind of resource, in each space and outside them.
    pub fn questions(&self) -> Vec<Question> {
        let members = self.members().filter(|it| !it.is_archived()).map(|it| Thing::Member(it.id.clone()));
        let things: Vec<_> = [Thing::Nobodys, Thing::Own].into_iter().chain(members).collect();
        let tool = |tool| Question { permission: TOOL_INVOKE.to_owned(), space: None, thing: Thing::Tool(tool) };
        let mut all = Vec::from(TOOLS.map(tool));
        let unplaced =
            |key: &PermissionKey| Question { permission: key.to_string(), space: None, thing: Thing::Unplaced };
        all.extend(self.guard_data.policy.definition().permissions.keys().map(unplaced));
        for space in self.guard_data.roster.spaces.keys().cloned().map(Some).chain([None]) {
            for (key, _) in self.guard_data.policy.catalog().iter() {
                // A console permission takes no limit, so one resource stands for all.
                let things = if Console::from_key(key.as_str()).is_some() { &things[..1] } else { &things[..] };
                all.extend(things.iter().map(|it| Question {
                    permission: key.to_string(),
                    space: space.clone(),
                    thing: it.clone(),
                }));
            }
        }
        all
    }
}
