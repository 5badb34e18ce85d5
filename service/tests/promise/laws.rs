//! What must hold after every step.

use std::time::Duration;

use usher_domain::{Actor, Console, MemberId, Scope, Status};
use usher_service::subjects::tokens::TokenOwner;

use crate::{
    exceptions,
    sight::{Question, Sight, Thing},
    steps::Step,
    world::{Answerer, World},
};

type Verdict = Result<(), String>;

fn ensure(holds: bool, broken: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(broken()) }
}

pub fn check(world: &World<'_>, before: &Sight, step: &Step, after: &Sight) -> Verdict {
    if let Some(error) = &step.error {
        ensure(error.code.status() < 500, || format!("a call failed: {error}"))?;
        ensure(!after.has_changed_since(step.last_event), || "a refused call changed something".to_owned())?;
    }
    nobody_gives_more_than_they_hold(world, before, step, after)?;
    a_leavers_tokens_hold_nothing(world, after)?;
    a_secret_that_a_leaver_knows_has_an_end(world, after)?;
    a_directory_leaves_owners_alone(before, step, after)?;
    only_an_owner_lets_a_role_follow_the_pack(world, after)?;
    an_access_token_is_worth_what_its_member_is(world, after)?;
    a_webhook_hears_only_while_its_sponsors_may(world, after)?;
    if after.has_changed_since(step.last_event) {
        ensure(step.forbidden.is_none(), || step.forbidden.unwrap_or_default().to_owned())?;
        all_who_answer_hold_the_operations_permission(world, before, step)?;
        nobody_acts_on_themselves_through_what_they_sponsor(before, step, after)?;
    }
    Ok(())
}

/// Everyone who can be asked about: as they are, as they were, and the member whose access they use.
fn subjects<'a>(before: &'a Sight, after: &'a Sight) -> impl Iterator<Item = (Actor, Option<Actor>)> + 'a {
    let members = after.members().map(|member| {
        // Whoever takes up a personal invite newly has all that the member has.
        let is_newly_linked = after.linked.contains(&member.id) && !before.linked.contains(&member.id);
        (Actor::member(&member.id), (!is_newly_linked).then(|| Actor::member(&member.id)))
    });
    let was = |place: usize| before.tokens.get(place).cloned().flatten();
    members.chain(after.tokens.iter().enumerate().filter_map(move |(place, is)| Some((is.clone()?, was(place)))))
}

fn nobody_gives_more_than_they_hold(world: &World<'_>, before: &Sight, step: &Step, after: &Sight) -> Verdict {
    let (questions, is_same_policy) =
        (after.questions(), before.guard_data.policy.definition() == after.guard_data.policy.definition());
    let is_same = |id: &MemberId| before.member(id) == after.member(id);
    for (is, was) in subjects(before, after) {
        if is_same_policy && was.as_ref() == Some(&is) && is.member_id().is_none_or(is_same) {
            continue;
        }
        let is_gained =
            |it: &&Question| after.allows(&is, it) && !was.as_ref().is_some_and(|was| before.allows(was, it));
        let deciders = is.member_id().and_then(|id| step.deciders.get(id)).into_iter().flatten();
        let givers: Vec<_> = step.givers.iter().chain(deciders).map(|it| (it, world.actor_of(it, before))).collect();
        for gain in
            questions.iter().filter(is_gained).filter(|it| !exceptions::follows_the_data(before, after, &is, it))
        {
            let is_unconfirmed = |id| {
                step.unconfirmed.contains(id) && before.member(id).is_some_and(|it| it.is_active(before.guard_data.now))
            };
            ensure(!is.member_id().is_some_and(is_unconfirmed), || {
                format!("{is:?} gained {gain:?} without a confirmed match")
            })?;
            ensure(!givers.is_empty(), || format!("{is:?} gained {gain:?}, and nobody answers for it"))?;
            for (answerer, giver) in givers.iter().filter(|(answerer, _)| **answerer != Answerer::InstanceAdmin) {
                let could =
                    |giver: &Actor| before.allows(giver, gain) || exceptions::may_give_anyway(before, giver, gain);
                ensure(giver.as_ref().is_some_and(could), || {
                    format!("{is:?} gained {gain:?}, which {answerer:?} could not do")
                })?;
            }
        }
    }
    Ok(())
}

fn a_directory_leaves_owners_alone(before: &Sight, step: &Step, after: &Sight) -> Verdict {
    let owners = |sight: &Sight| {
        sight.members().filter(|it| it.is_owner()).map(|it| (it.id.clone(), it.email.clone())).collect::<Vec<_>>()
    };
    ensure(!step.keeps_owners || owners(before) == owners(after), || "the directory changed who is an owner".to_owned())
}

fn a_leavers_tokens_hold_nothing(world: &World<'_>, after: &Sight) -> Verdict {
    for (token, _) in world.tokens.iter().zip(&after.tokens).filter(|(_, actor)| actor.is_some()) {
        let has_left = token.holder.as_ref().is_some_and(|stay| !world.is_present(stay, after));
        ensure(!has_left && !token.is_revoked, || format!("the token {} still works", token.id))?;
    }
    Ok(())
}

fn a_secret_that_a_leaver_knows_has_an_end(world: &World<'_>, after: &Sight) -> Verdict {
    let latest = after.guard_data.now + Duration::from_secs(14 * 24 * 3600);
    let is_suspended = |id| after.member(id).is_some_and(|member| member.status == Status::Suspended);
    for (place, token) in world.tokens.iter().enumerate().filter(|(_, it)| !matches!(it.whose, TokenOwner::Own)) {
        let has_leaver = token.sponsors.iter().any(|sponsor| {
            matches!(sponsor, Answerer::Member(stay) if !world.is_present(stay, after) || is_suspended(&stay.member))
        });
        let ends = after.tokens[place].is_none() || after.token_ends[place].is_some_and(|end| end <= latest);
        ensure(!has_leaver || ends, || format!("the token {} outlasts its sponsor", token.id))?;
    }
    Ok(())
}

fn anywhere(permission: &str) -> Question {
    Question { permission: permission.to_owned(), space: None, thing: Thing::Nobodys }
}

fn an_access_token_is_worth_what_its_member_is(world: &World<'_>, after: &Sight) -> Verdict {
    let needed = anywhere(
        world.application.as_ref().and_then(|it| it.view.permission.as_deref()).unwrap_or(Console::OrgView.key()),
    );
    after.inside.iter().try_for_each(|stay| {
        let may_enter = world.is_present(stay, after) && after.allows(&Actor::member(&stay.member), &needed);
        ensure(may_enter, || format!("the access token of {stay:?} still works"))
    })
}

fn a_webhook_hears_only_while_its_sponsors_may(world: &World<'_>, after: &Sight) -> Verdict {
    let sponsors = world.webhook.iter().filter(|_| after.is_heard).flat_map(|(_, sponsors)| sponsors);
    sponsors.filter(|it| **it != Answerer::InstanceAdmin).try_for_each(|sponsor| {
        let may = |actor: Actor| {
            [Console::IntegrationsManage, Console::AuditView].iter().all(|it| after.allows(&actor, &anywhere(it.key())))
        };
        ensure(world.actor_of(sponsor, after).is_some_and(may), || format!("the webhook of {sponsor:?} is still heard"))
    })
}

fn only_an_owner_lets_a_role_follow_the_pack(world: &World<'_>, after: &Sight) -> Verdict {
    let policy = &after.guard_data.policy;
    for (key, known) in &world.pinned {
        let listed = policy.role(Scope::Org, key.as_str()).map(|role| policy.role_listing(role)).unwrap_or_default();
        let later =
            listed.iter().find(|it| it.permission.as_str().starts_with("late") && !known.contains(&it.permission));
        ensure(later.is_none(), || format!("the role {key} got {later:?} from a pack"))?;
    }
    Ok(())
}

fn all_who_answer_hold_the_operations_permission(world: &World<'_>, before: &Sight, step: &Step) -> Verdict {
    let Some((permission, space)) = step.need.clone() else { return Ok(()) };
    let question = Question { permission: permission.key().to_owned(), space, thing: Thing::Nobodys };
    step.answerers.iter().filter(|it| **it != Answerer::InstanceAdmin).try_for_each(|answerer| {
        let holds = world.actor_of(answerer, before).is_some_and(|actor| before.allows(&actor, &question));
        ensure(holds, || format!("{answerer:?} answers for a change that needs {question:?}, and lacks that"))
    })
}

fn nobody_acts_on_themselves_through_what_they_sponsor(before: &Sight, step: &Step, after: &Sight) -> Verdict {
    // A transfer takes the role from the former owner, and a deleted space takes everyone's role there.
    if ["transfer", "delete space"].contains(&step.name) {
        return Ok(());
    }
    let access =
        |sight: &Sight, id| sight.member(id).map(|it| (it.offer(), it.status, it.expires_at, it.bindings.clone()));
    step.sponsors.iter().try_for_each(|stay| {
        ensure(access(before, &stay.member) == access(after, &stay.member), || {
            format!("{stay:?} changed their own membership")
        })
    })
}
