//! Lists groups, and saves their rules with a plan.

use std::collections::{BTreeMap, HashMap};

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect};
use usher_domain::{
    AccessDiff, GroupRule, Member, OrgKey, Policy, Scope, SpaceKey,
    events::{Diff, Event, GroupRuleFacts},
    records::{GroupRulesView, GroupView, Page, Regrouping, RulesPlan},
    requests::{GroupRules, Paging},
    text,
};
use usher_scim::ResourceType::Group;

use super::{entries, regroup, syncing::Syncing};
use crate::{
    audit::LogEntry,
    authn::RequestContext,
    error::Result,
    paging::Window,
    snapshot::Snapshot,
    store::{self, group_claim, group_member},
    subjects::{
        connections::{self, Requirement, check_version},
        offers::group_rules,
    },
};

const MOST_PLANNED: usize = 500;

fn regrouping(policy: &Policy, (before, after): &(Member, Member)) -> Regrouping {
    let held = |member: &Member| {
        member
            .role
            .as_ref()
            .and_then(|key| policy.role(Scope::Org, key))
            .map(|role| policy.role_access(role))
            .unwrap_or_default()
    };
    let AccessDiff { gained, lost } = AccessDiff::between(&held(before), &held(after));
    let spaces =
        before.spaces.keys().chain(after.spaces.keys()).filter(|key| before.spaces.get(*key) != after.spaces.get(*key));
    Regrouping {
        member: before.id.clone(),
        name: before.name.clone(),
        from: before.role.clone(),
        to: after.role.clone(),
        gains: gained,
        loses: lost,
        spaces: spaces.map(|key| (key.clone(), after.spaces.get(key).cloned())).collect(),
    }
}

/// Those with a rule first, and then by name.
#[boxed]
pub async fn groups(cx: &RequestContext, org: &OrgKey, paging: &Paging) -> Result<Page<GroupView>> {
    let org = connections::require_in_org(cx, org, Requirement::SignIn).await?;
    let db = &cx.db.reader;
    let ids = entries::all_ids(db, &org, Group).await?;
    let ids = Vec::from_iter(ids.iter().map(String::as_str));
    let mut all = BTreeMap::<String, GroupView>::new();
    let mut add = |name: &str, members: u64, has_rule: bool| {
        let known =
            all.entry(name.to_lowercase()).or_insert_with(|| GroupView { name: name.to_owned(), members: 0, has_rule });
        known.members = known.members.max(members);
        known.has_rule = known.has_rule || has_rule;
    };
    for some in ids.chunks(store::BATCH) {
        let of_group = group_member::Column::GroupId;
        let sizes =
            group_member::Entity::find().filter(of_group.is_in(some.iter().copied())).select_only().column(of_group);
        let sizes = sizes.column_as(of_group.count(), "size").group_by(of_group).into_tuple::<(String, i64)>();
        let sizes: HashMap<_, _> = sizes.all(db).await?.into_iter().collect();
        for group in entries::find(db, &org, Group, some).await? {
            add(group.name(), sizes.get(&group.row.id).map_or(0, |size| size.unsigned_abs()), false);
        }
    }
    let mut claimed = HashMap::<String, u64>::new();
    for row in group_claim::Entity::find().filter(group_claim::Column::OrgId.eq(org.id())).all(db).await? {
        store::from_json::<Vec<String>>(&row.names)?
            .into_iter()
            .for_each(|name| *claimed.entry(name).or_default() += 1);
    }
    claimed.into_iter().for_each(|(name, members)| add(&name, members, false));
    group_rules::of(db, &org).await?.rules.iter().for_each(|rule| add(&rule.group, 0, true));
    Ok(Window::of(paging)?
        .sorted_page(all.into_iter().map(|(key, it)| (format!("{}{key}", u8::from(!it.has_rule)), it)).collect()))
}

#[boxed]
pub async fn group_rules(cx: &RequestContext, org: &OrgKey) -> Result<GroupRulesView> {
    group_rules::of(&cx.db.reader, &*connections::require_in_org(cx, org, Requirement::SignIn).await?).await
}

/// Each rule that differs, as it was and as it will be.
fn changed_rules(org: &Snapshot, old: &[GroupRule], new: &[GroupRule]) -> Vec<String> {
    let gives = |all: &[GroupRule], group: &str| {
        let Some(rule) = all.iter().find(|rule| rule.is_for(group)) else { return "nothing".to_owned() };
        let role = rule.role.iter().map(|role| org.policy.role_name(Scope::Org, Some(role)).to_owned());
        let seat = |(space, role): (&SpaceKey, _)| {
            let space = org.spaces.get(space).map_or(space.as_str(), String::as_str);
            format!("{} in {space}", org.policy.role_name(Scope::Space, Some(role)))
        };
        text::list(role.chain(rule.spaces.iter().map(seat)))
    };
    let gone = old.iter().filter(|rule| !new.iter().any(|it| it.is_for(&rule.group)));
    let changed = new.iter().filter(|rule| !old.contains(rule)).chain(gone).map(|rule| &rule.group);
    changed.map(|group| format!("“{group}” gave {}, and will give {}.", gives(old, group), gives(new, group))).collect()
}

/// Whether the directory has sent a group of this name, or a provider has claimed one.
async fn is_known(syncing: &Syncing, group: &str) -> Result<bool> {
    let claims = group_claim::Entity::find().filter(group_claim::Column::OrgId.eq(syncing.org().id()));
    let claims = claims.filter(group_claim::Column::Names.contains(store::to_json(&group)?));
    Ok(!entries::with_key(syncing.db(), syncing.org(), Group, "displayName", group).await?.is_empty()
        || claims.one(syncing.db()).await?.is_some())
}

/// They apply at once, and the caller answers for what they give now.
#[boxed]
pub async fn save_group_rules(cx: &RequestContext, org: &OrgKey, new: GroupRules) -> Result<RulesPlan> {
    let mut syncing = if new.dry_run || cx.is_previewing() {
        Syncing::to_preview(cx, org).await?
    } else {
        Syncing::by_hand(cx, org).await?
    };
    let org = syncing.org().clone();
    let old = syncing.rules.clone();
    check_version(new.version, old.version, "list of rules")?;
    let rules = org.at(syncing.effect.now).checked_rules(new.rules, &old.rules)?;
    syncing.rules = GroupRulesView { rules: rules.clone(), version: old.version + 1 };
    syncing.effect.notes = changed_rules(&org, &old.rules, &rules);
    for rule in rules.iter().filter(|rule| !old.rules.contains(rule)) {
        if !is_known(&syncing, &rule.group).await? {
            syncing.effect.notes.push(format!("No group is called “{}” so far. Check its spelling.", rule.group));
        }
    }
    let event = Event::GroupRulesChanged(Diff::changed(
        GroupRuleFacts { rules: old.rules },
        GroupRuleFacts { rules: rules.clone() },
    ));
    syncing.events.push(LogEntry::of_org(event, &org, format!("saved {}", text::count(rules.len(), "group rule"))));
    let outcome = regroup::regroup_all(&mut syncing).await?;
    let members = outcome.changed.iter().take(MOST_PLANNED).map(|pair| regrouping(&org.policy, pair)).collect();
    let applied = !new.dry_run;
    let version = old.version + i64::from(!new.dry_run);
    if outcome.unconfirmed > 0 {
        let waiting = text::count(outcome.unconfirmed, "member");
        syncing.effect.notes.push(format!("{waiting} will gain more once their match is confirmed."));
    }
    let preview = if applied {
        syncing.effect.after.row.has_integrations = true;
        group_rules::save(&mut syncing.effect, &syncing.rules)?;
        syncing.commit().await.map(|()| None)?
    } else {
        syncing.preview()?
    };
    Ok(RulesPlan {
        applied,
        preview,
        rules,
        version,
        changed: outcome.changed.len(),
        members,
        unconfirmed: outcome.unconfirmed,
    })
}
