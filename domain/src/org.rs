//! An organization at one moment, and those who act in it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::{
    ids::{MemberId, PermissionKey, SpaceKey},
    limit::Limit,
    member::{Bindings, Grant, Member, Offer},
    policy::Policy,
    problem::{Code, Problem, Result},
    scope::Scope,
    text,
    timestamp::Timestamp,
};

const MAX_GRANTS: usize = 500;

/// Where members and spaces are looked up. The server has them all; a page has the few that it shows.
pub trait Directory: Sync {
    fn member(&self, id: &str) -> Option<&Member>;
    /// The name of a space that has not been deleted.
    fn space_name(&self, key: &str) -> Option<&str>;
}

/// A directory small enough to send to a browser.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Roster {
    pub members: Vec<Member>,
    pub spaces: BTreeMap<SpaceKey, String>,
}

impl Directory for Roster {
    fn member(&self, id: &str) -> Option<&Member> {
        self.members.iter().find(|member| member.id.as_str() == id)
    }

    fn space_name(&self, key: &str) -> Option<&str> {
        self.spaces.get(key).map(String::as_str)
    }
}

/// Whose access an actor uses.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Holder {
    Member(MemberId),
    /// With their membership, if they have one.
    InstanceAdmin(Option<MemberId>),
    /// An organization token, which holds just these permissions.
    Stamp(Vec<PermissionKey>),
}

/// Who answers for an organization token or an agent's key.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Sponsor {
    NotNeeded,

    /// The sponsor, and then each agent through whose key the token was made.
    All(Vec<Holder>),
    Gone,
}

impl Sponsor {
    /// Those whose reach bounds the token's.
    pub fn holders(&self) -> &[Holder] {
        match self {
            Self::All(holders) => holders,
            Self::NotNeeded | Self::Gone => &[],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Actor {
    pub holder: Holder,
    /// The scopes of the token in use. `None` is all that the holder has.
    pub scopes: Option<Vec<PermissionKey>>,
    pub sponsor: Sponsor,
}

impl Holder {
    pub fn member_id(&self) -> Option<&MemberId> {
        match self {
            Self::Member(id) => Some(id),
            Self::InstanceAdmin(id) => id.as_ref(),
            Self::Stamp(_) => None,
        }
    }
}

impl Actor {
    pub fn member(id: &MemberId) -> Self {
        Holder::Member(id.clone()).into()
    }

    pub fn member_id(&self) -> Option<&MemberId> {
        self.holder.member_id()
    }

    /// Whether this member answers for the token in use.
    pub fn is_sponsored_by(&self, member: &MemberId) -> bool {
        self.sponsor.holders().iter().any(|holder| holder.member_id() == Some(member))
    }

    pub fn is_instance_admin(&self) -> bool {
        matches!(self.holder, Holder::InstanceAdmin(_))
    }
}

impl From<Holder> for Actor {
    fn from(holder: Holder) -> Self {
        Self { holder, scopes: None, sponsor: Sponsor::NotNeeded }
    }
}

#[derive(Clone, Copy)]
pub struct Org<'a> {
    pub policy: &'a Policy,
    pub directory: &'a dyn Directory,
    pub now: Timestamp,
}

impl<'a> Org<'a> {
    /// The actor's membership, if it holds anything now.
    pub fn active_member(&self, actor: &Actor) -> Option<&'a Member> {
        self.directory.member(actor.member_id()?.as_str()).filter(|member| member.is_active(self.now))
    }

    pub fn level(&self, member: &Member) -> u32 {
        self.role_of(member).map_or(0, |role| role.level)
    }

    /// The member and then each manager above them.
    pub fn reporting_line(&self, id: &MemberId) -> impl Iterator<Item = &'a Member> + use<'a> {
        let directory = self.directory;
        let manager = move |member: &&'a Member| directory.member(member.reports_to.as_ref()?.as_str());
        std::iter::successors(directory.member(id.as_str()), manager)
    }

    pub(crate) fn is_under(&self, id: &MemberId, roots: &BTreeSet<MemberId>) -> bool {
        roots.contains(id) || self.reporting_line(id).any(|member| roots.contains(&member.id))
    }

    /// The skills and tools of a run: the role's and the member's own, or none for someone who holds nothing.
    pub fn runtime(&self, member: &Member) -> Bindings {
        if !member.is_active(self.now) {
            return Bindings::default();
        }
        member.bindings.clone().with(self.role_of(member).map(|role| &role.bindings))
    }

    /// The member that a request names in `field`, who must not be archived.
    pub fn named_member(&self, field: &str, id: &MemberId) -> Result<&'a Member> {
        self.directory
            .member(id.as_str())
            .filter(|member| !member.is_archived())
            .ok_or_else(|| Problem::invalid(field, "There is no such member in this organization. Choose another."))
    }

    pub fn check_reporting_line(&self, field: &str, member: &MemberId, manager: &MemberId) -> Result<()> {
        self.named_member(field, manager)?;
        if self.reporting_line(manager).any(|above| above.id == *member) {
            return Err(Problem::invalid(field, "That would make a member report to themselves. Choose someone else."));
        }
        Ok(())
    }

    pub fn check_end_date(&self, field: &str, end: Option<Timestamp>) -> Result<()> {
        if end.is_some_and(|end| end <= self.now) {
            return Err(Problem::invalid(field, "That end date has passed. Choose one in the future."));
        }
        Ok(())
    }

    /// Checks that a limit names only members and spaces that exist, or that `earlier` named already.
    pub fn check_limit(&self, field: &str, limit: &Limit, earlier: Option<&Limit>) -> Result<()> {
        for id in limit.named_members().filter(|id| !earlier.is_some_and(|it| it.named_members().any(|old| old == *id)))
        {
            self.named_member(field, id)?;
        }
        let was_named = |key| earlier.and_then(|it| it.spaces.as_ref()).is_some_and(|keys| keys.contains(key));
        limit.spaces.iter().flatten().filter(|key| !was_named(*key)).try_for_each(|key| self.check_space(field, key))
    }

    pub fn check_space(&self, field: &str, key: &SpaceKey) -> Result<()> {
        match self.directory.space_name(key.as_str()) {
            Some(_) => Ok(()),
            None => Err(Problem::invalid(
                field,
                format!("There is no space {}. Choose another.", text::quote(key.as_str())),
            )),
        }
    }

    /// Checks the grants that are not in `earlier`, and returns all without repeats.
    pub fn checked_grants(&self, grants: Vec<Grant>, earlier: &[Grant]) -> Result<Vec<Grant>> {
        const FIELD: &str = "grants";
        if grants.len() > MAX_GRANTS {
            return Err(Problem::new(Code::TooLarge, format!("A member has at most {MAX_GRANTS} grants.")).at(FIELD));
        }
        let mut checked = Vec::new();
        for grant in grants {
            if !earlier.contains(&grant) {
                self.policy.catalog().check_grant(&grant)?;
                let limit = grant.limit.as_ref();
                let old = earlier.iter().find(|old| old.permission == grant.permission);
                limit.map_or(Ok(()), |limit| self.check_limit(FIELD, limit, old.and_then(|old| old.limit.as_ref())))?;
                self.check_end_date(FIELD, grant.expires_at)?;
            }
            if !checked.contains(&grant) {
                checked.push(grant);
            }
        }
        Ok(checked)
    }

    /// Checks a new offer, and replaces aliases by the roles that they name.
    pub fn checked_offer(&self, offer: Offer) -> Result<Offer> {
        let key_of = |field, scope, key: &str| self.policy.givable_role(field, scope, key).map(|role| role.key.clone());
        let role = offer.role.map(|key| key_of("role", Scope::Org, key.as_str())).transpose()?;
        let mut spaces = BTreeMap::new();
        for (space, role) in offer.spaces {
            self.check_space("spaces", &space)?;
            spaces.insert(space, key_of("spaces", Scope::Space, role.as_str())?);
        }
        Ok(Offer { role, grants: self.checked_grants(offer.grants, &[])?, spaces })
    }

    /// An earlier offer without what has gone since: grants that have ended, and deleted spaces.
    pub fn remaining(&self, mut offer: Offer) -> Offer {
        offer.grants.retain(|grant| grant.is_live(self.now));
        offer.spaces.retain(|space, _| self.directory.space_name(space.as_str()).is_some());
        offer
    }
}

impl Limit {
    /// In plain words, such as "only on what they own".
    pub fn in_words(&self, names: &dyn Directory) -> String {
        let member = |id: &MemberId| names.member(id.as_str()).map_or("a member", |it| &it.name).to_owned();
        self.describe(&member, &|key| names.space_name(key.as_str()).unwrap_or(key.as_str()).to_owned())
    }
}
