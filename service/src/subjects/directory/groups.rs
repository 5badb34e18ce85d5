//! Creates, changes and removes groups. A change reads only the members that it names.

use std::collections::BTreeSet;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde_json::json;
use usher_domain::{
    MemberId,
    events::{Diff, Event, GroupFacts, GroupRuleFacts},
    text,
};
use usher_scim::{
    Edit, Flaw, MemberEdit,
    ResourceType::{Group, User},
};

use super::{
    entries::{self, DirectoryEntry, place_id},
    regroup, returning,
    syncing::{Syncing, no_sponsor},
    users,
};
use crate::{
    audit::LogEntry,
    error::Result,
    secret,
    store::{self, BATCH, EntryKind, entry, group_member},
    subjects::offers::group_rules,
};

/// More would make an event as large as the group.
const MOST_LOGGED: usize = 100;

fn borrowed<'a>(ids: impl IntoIterator<Item = &'a String>) -> Vec<&'a str> {
    ids.into_iter().map(String::as_str).collect()
}

fn members_of(users: &[DirectoryEntry]) -> Vec<MemberId> {
    users.iter().filter_map(|user| user.row.member_id.clone()).collect()
}

/// Returns the entry, and whether anything changed.
pub(crate) async fn write_group(
    syncing: &mut Syncing,
    id: Option<&str>,
    edit: &Edit,
) -> Result<(DirectoryEntry, bool)> {
    let org = syncing.org().clone();
    let now = syncing.effect.now;
    let old = match id {
        Some(id) => entries::one(syncing.db(), &org, Group, id).await?,
        None => {
            let row = entry::Model {
                id: secret::new_id("grp", now)?,
                org_id: org.id().clone(),
                kind: EntryKind::Group,
                created_at: now.millis(),
                ..Default::default()
            };
            DirectoryEntry { row, ..DirectoryEntry::default() }
        }
    };
    let mut group = DirectoryEntry { document: edit.applied_to(&old.document)?, ..old.clone() };
    let (mut added, removed) = difference(syncing, &group.row.id, &edit.members).await?;
    let is_renamed = |group: &DirectoryEntry| old.is_stored && old.name() != group.name();
    if syncing.sponsor.is_none() && (!added.is_empty() || is_renamed(&group)) {
        if removed.is_empty() {
            return Err(no_sponsor());
        }
        group = old.clone();
        added = Vec::new();
        syncing.held_back = Some(no_sponsor());
    }
    if old.is_stored && group.document == old.document && added.is_empty() && removed.is_empty() {
        return Ok((group, false));
    }
    group.row.updated_at = now.millis();
    group.save(syncing.db(), &org).await?;
    log_group(syncing, &old, &group, [&added, &removed]);
    move_members(syncing, &group, &mut added, &removed).await?;
    let mut moved = [members_of(&added), members_of(&removed)].concat();
    if is_renamed(&group) && syncing.rules.rules.iter().any(|rule| rule.is_for(old.name()) || rule.is_for(group.name()))
    {
        follow_rename(syncing, old.name(), group.name())?;
        moved = [all_in(syncing, &group).await?, members_of(&removed)].concat();
    }
    regroup::regroup(syncing, &moved).await.map(|_| (group, true))
}

/// The users who come and those who go.
async fn difference(
    syncing: &Syncing,
    group: &str,
    edits: &[MemberEdit],
) -> Result<(Vec<DirectoryEntry>, Vec<DirectoryEntry>)> {
    let db = syncing.db();
    let org = syncing.org();
    let mut added = BTreeSet::<String>::new();
    let mut removed = BTreeSet::new();
    for edit in edits {
        let gone: Vec<String> = match edit {
            MemberEdit::Add(ids) => {
                added.extend(ids.iter().cloned());
                continue;
            }
            MemberEdit::Remove(ids) => ids.clone(),
            MemberEdit::Clear => entries::in_group(db, group, None).await?.into_iter().chain(added.clone()).collect(),
            MemberEdit::RemoveMatching(filter) => {
                let candidates = match filter.pinned(&["value"]) {
                    Some(pairs) => pairs.into_iter().map(|pair| pair.1.to_owned()).collect(),
                    None => &entries::in_group(db, group, None).await? | &added,
                };
                let item = |id: &String| json!({ "value": id, "display": org.members.get(id).map(|it| &it.name) });
                candidates.into_iter().filter(|id| filter.matches(&item(id))).collect()
            }
        };
        for id in gone {
            added.remove(&id);
            removed.insert(id);
        }
    }
    let present = entries::in_group(db, group, Some(&borrowed(added.union(&removed)))).await?;
    let wanted = borrowed(added.difference(&present));
    let going = borrowed(removed.intersection(&present).filter(|id| !added.contains(*id)));
    let coming = entries::find(db, org, User, &wanted).await?;
    let found: BTreeSet<_> = coming.iter().map(|it| it.row.id.as_str()).collect();
    let others: Vec<_> = wanted.into_iter().filter(|id| !found.contains(id)).collect();
    // A group in a group is passed over, and so is someone whom the directory has removed.
    let known: BTreeSet<_> =
        entries::by(db, org, entry::Column::Id, &others).await?.into_iter().map(|it| it.row.id).collect();
    if let Some(unknown) =
        others.iter().find(|id| !known.contains(**id) && !org.members.get(id).is_some_and(|it| it.is_archived()))
    {
        return Err(Flaw::Value
            .because(format!("There is no user {}. Create them first.", text::quote(unknown)))
            .into());
    }
    Ok((coming, entries::find(db, org, User, &going).await?))
}

async fn move_members(
    syncing: &mut Syncing,
    group: &DirectoryEntry,
    added: &mut [DirectoryEntry],
    removed: &[DirectoryEntry],
) -> Result<()> {
    let db = syncing.db();
    let org = &syncing.effect.after;
    let id = &group.row.id;
    for user in added.iter_mut().filter(|user| !user.is_stored || user.member(org).is_some_and(|it| it.is_archived())) {
        *user = returning::as_remembered(syncing, user.clone()).await?;
        users::member_behind(syncing, user).await?;
        user.save(db, org).await?;
    }
    for users in removed.chunks(BATCH) {
        let places = group_member::Column::Id.is_in(users.iter().map(|user| place_id(id, &user.row.id)));
        group_member::Entity::delete_many().filter(places).exec(db).await?;
    }
    let place = |user: &DirectoryEntry| group_member::Model {
        id: place_id(id, &user.row.id),
        org_id: org.id().clone(),
        group_id: id.clone(),
        user_id: user.row.id.clone(),
    };
    store::save(db, added.iter().map(place).collect()).await
}

async fn all_in(syncing: &Syncing, group: &DirectoryEntry) -> Result<Vec<MemberId>> {
    let ids = entries::in_group(syncing.db(), &group.row.id, None).await?;
    Ok(members_of(&entries::find(syncing.db(), syncing.org(), User, &borrowed(&ids)).await?))
}

/// A group takes its own rule along, and never gets another's by its new name.
fn follow_rename(syncing: &mut Syncing, old: &str, new: &str) -> Result<()> {
    let before = syncing.rules.rules.clone();
    syncing.rules.rules.retain(|rule| rule.is_for(old) || !rule.is_for(new));
    let has_removed = syncing.rules.rules.len() < before.len();
    syncing.rules.rules.iter_mut().filter(|rule| rule.is_for(old)).for_each(|rule| new.clone_into(&mut rule.group));
    syncing.rules.version += 1;
    if has_removed {
        let summary = format!("removed the rule for “{new}”, since another group has taken that name");
        let diff =
            Diff::changed(GroupRuleFacts { rules: before }, GroupRuleFacts { rules: syncing.rules.rules.clone() });
        syncing.events.push(LogEntry::of_org(Event::GroupRulesChanged(diff), syncing.org(), summary));
        syncing.remark =
            Some(format!("“{old}” was renamed to “{new}”, which had another group's rule. That rule is removed."));
    }
    group_rules::save(&mut syncing.effect, &syncing.rules)
}

fn log_group(syncing: &mut Syncing, old: &DirectoryEntry, group: &DirectoryEntry, moved: [&[DirectoryEntry]; 2]) {
    let name = group.name();
    let [added, removed] = moved.map(|users| members_of(users.get(..MOST_LOGGED).unwrap_or(users)));
    let whom = |users: &[DirectoryEntry]| match users {
        [only] => only.member(syncing.org()).map(|member| member.name.clone()).unwrap_or_default(),
        _ => text::count(users.len(), "member"),
    };
    let deeds = [
        (old.is_stored && old.name() != name).then(|| format!("renamed it from “{}”", old.name())),
        (!added.is_empty()).then(|| format!("added {}", whom(moved[0]))),
        (!removed.is_empty()).then(|| format!("removed {}", whom(moved[1]))),
    ];
    let deeds = Some(text::list(deeds.into_iter().flatten())).filter(|it| !it.is_empty()).map(|it| format!(": {it}"));
    let facts = GroupFacts { name: name.to_owned(), added, removed };
    let (verb, event) = if old.is_stored {
        (
            "changed",
            Event::GroupUpdated(Diff::changed(
                GroupFacts { name: old.name().to_owned(), added: Vec::new(), removed: Vec::new() },
                facts,
            )),
        )
    } else {
        ("created", Event::GroupCreated(Diff::created(facts)))
    };
    syncing.events.push(LogEntry::new(
        event,
        &group.row.id,
        name,
        format!("{verb} the group “{name}”{}", deeds.unwrap_or_default()),
    ));
}

/// Its rule stays, for a group of that name that may come.
pub(crate) async fn delete_group(syncing: &mut Syncing, id: &str) -> Result<()> {
    let group = entries::one(syncing.db(), syncing.org(), Group, id).await?;
    let members = all_in(syncing, &group).await?;
    entry::Entity::delete_by_id(id).exec(syncing.db()).await?;
    syncing.events.push(LogEntry::new(
        Event::GroupDeleted,
        id,
        group.name(),
        format!("removed the group “{}”", group.name()),
    ));
    regroup::regroup(syncing, &members).await.map(drop)
}
