//! Every gain that its giver need not be able to make. `docs/model.md` lists the same under "Exceptions".

use usher_domain::{Actor, Console, Holder, Scope};

use crate::sight::{Question, Sight, Thing};

/// Whether the gain is nobody's gift.
pub fn follows_the_data(before: &Sight, after: &Sight, gainer: &Actor, question: &Question) -> bool {
    // Limits follow the data: a member's level and their place in the reporting lines are facts about the resource.
    let has_moved = matches!(&question.thing, Thing::Member(id) if before.standing(id) != after.standing(id));
    // A new space is a new resource, and its creator gets the highest role there.
    let is_new_space = question.space.as_ref().is_some_and(|key| !before.guard_data.roster.spaces.contains_key(key));
    // A token's permissions have no place, so one that is only for spaces is also answered outside them.
    let is_placeless = matches!(gainer.holder, Holder::Stamp(_))
        && question.space.is_none()
        && after
            .guard_data
            .policy
            .catalog()
            .spec(&question.permission)
            .is_some_and(|it| !it.scopes.contains(&Scope::Org));
    // Seeing the organization and keeping tokens of one's own come with any membership.
    let is_baseline =
        gainer.member_id().is_some() && Console::from_key(&question.permission).is_some_and(|it| it.is_baseline());
    has_moved || is_new_space || is_placeless || is_baseline
}

/// Whether this giver may give it without being able to do it.
pub fn may_give_anyway(sight: &Sight, giver: &Actor, question: &Question) -> bool {
    let org = sight.guard_data.org();
    // An owner reaches the whole catalog, unless they use a scoped token.
    let is_owner = giver.scopes.is_none() && org.active_member(giver).is_some_and(|member| member.is_owner());
    // Whoever manages skills and tools may bind any.
    let binds = matches!(question.thing, Thing::Tool(_)) && org.holds(giver, Console::SkillsManage, None);
    // A permission that needs a limit only narrows those that it implies.
    let narrows = org.policy.definition().permissions.get(question.permission.as_str()).is_some_and(|spec| {
        let may = |key: &usher_domain::PermissionKey| {
            sight.allows(giver, &Question { permission: key.to_string(), ..question.clone() })
        };
        spec.needs_limit && !spec.implies.is_empty() && spec.implies.iter().all(may)
    });
    is_owner || binds || narrows
}
