//! What a change gives without naming it: inside spaces, by lifting a cap, or by raising a level.

use std::collections::BTreeSet;

use super::{places, rules::Inspection};
use crate::{holding::Holding, ids::SpaceKey, member::Member, org::Org, rule::Rule};

impl Inspection<'_, '_> {
    /// Organization access also counts in spaces, where the giver's own may end at a `members_only` step.
    pub(super) fn brought_into_spaces(&mut self, rule: Rule, listed: &Holding, level: u32) {
        // Taking a role or a grant away gives nothing there.
        if rule == Rule::Target || self.reach.is_whole {
            return;
        }
        let given = listed.expanded_in_space(self.policy().catalog());
        for (index, limit) in given.entries() {
            let is_held_there =
                |space: &SpaceKey| self.reach.covers(&self.reach.usable_in(Some(space.as_str())), index, limit, level);
            if !self.reach.covers(&self.reach.in_every_space, index, limit, level)
                && !limit.and_then(|limit| limit.spaces.as_ref()).is_some_and(|keys| keys.iter().all(is_held_there))
            {
                self.findings.lack(rule, &self.policy().catalog().at(index).key);
            }
        }
    }

    /// What a member's space roles give beyond before: by being new, by a lifted cap, or under `rank` by a higher level.
    pub(super) fn newly_usable(&mut self, rule: Rule, before: &Member, later: Org<'_>, after: &Member) {
        let org = self.reach.org;
        let catalog = self.policy().catalog();
        if self.reach.is_whole || (after.spaces.is_empty() && later.every_space_role(after).is_none()) {
            return;
        }
        let level = later.level(after);
        let is_promoted = later.level(after) > org.level(before);
        let spaces = after.spaces.keys().map(|key| Some(key.as_str())).chain([None]);
        let held: Vec<_> = spaces.map(|space| (space, self.reach.usable_in(space))).collect();
        // A cap that a temporary grant lifts comes back, so the two are also compared after each such grant has ended.
        let ends = before.live_grants(org.now).filter_map(|grant| grant.expires_at);
        for now in ends.chain([org.now]).collect::<BTreeSet<_>>() {
            let org = Org { now, ..org };
            let later = Org { now, ..later };
            let old_caps = places::listed(&org, before, true).expanded(catalog);
            let caps = places::listed(&later, after, true).expanded(catalog);
            for (space, held) in &held {
                let had = places::of_space_roles(&org, before, *space, &old_caps);
                for (index, limit) in places::of_space_roles(&later, after, *space, &caps).entries() {
                    let is_wider = is_promoted && limit.is_some_and(|limit| limit.rank) && !had.has_unlimited(index);
                    if (is_wider || !had.narrows_to(index, limit, &org))
                        && !self.reach.covers(held, index, limit, level)
                    {
                        self.findings.lack(rule, &catalog.at(index).key);
                    }
                }
            }
        }
    }

    pub(super) fn redefine(&mut self, member: &Member, later: Org<'_>) {
        if later.level(member) > self.reach.org.level(member) {
            let ranked = member.live_grants(later.now).filter(|it| it.limit.as_ref().is_some_and(|limit| limit.rank));
            ranked.for_each(|grant| self.grant(Rule::Reach, grant, later.level(member)));
        }
        self.newly_usable(Rule::Reach, member, later, member);
    }
}
