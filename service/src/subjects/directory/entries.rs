//! Stored users and groups, and how they are found. A member who has no entry yet is a user all the same.

use std::collections::{BTreeSet, HashMap, HashSet};

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QuerySelect, Select};
use usher_domain::{AccountId, Code, Kind, Member, MemberId, text};
use usher_scim::{Document, ResourceType};

use crate::{
    error::{Error, Result},
    secret,
    snapshot::Snapshot,
    store::{
        self, BATCH, Doubt, EntryKind,
        entry::{self, Column},
        entry_key, event, group_member,
    },
};

/// The key by which users are found whose manager has yet to arrive.
pub const MANAGER: &str = "manager";

#[derive(Clone, Default)]
pub struct DirectoryEntry {
    pub row: entry::Model,
    pub document: Document,
    /// False for a member whom the directory has not adopted.
    pub is_stored: bool,
}

pub fn stored_as(kind: ResourceType) -> EntryKind {
    if kind == ResourceType::User { EntryKind::User } else { EntryKind::Group }
}

pub fn all_of(org: &Snapshot, kind: EntryKind) -> Select<entry::Entity> {
    entry::Entity::find().filter(Column::OrgId.eq(org.id())).filter(Column::Kind.eq(kind))
}

/// A hash, since a value may be long or hold what a column cannot.
fn key_of(org: &Snapshot, kind: ResourceType, attribute: &str, value: &str) -> String {
    secret::hash(&format!("{}/{}/{attribute}/{}", org.id(), kind.name(), value.trim().to_lowercase()))
}

/// The ids of those that have this value in any case. The attribute is one of [`Document::INDEXED`].
pub async fn with_key(
    db: &impl ConnectionTrait,
    org: &Snapshot,
    kind: ResourceType,
    attribute: &str,
    value: &str,
) -> Result<Vec<String>> {
    let rows = entry_key::Entity::find().filter(entry_key::Column::Hash.eq(key_of(org, kind, attribute, value)));
    Ok(rows.all(db).await?.into_iter().map(|row| row.entry_id).collect())
}

/// Of any kind, by `Id` or `MemberId`. Filtering by more would let SQLite pick the organization's index.
pub async fn by(
    db: &impl ConnectionTrait,
    org: &Snapshot,
    column: Column,
    values: &[&str],
) -> Result<Vec<DirectoryEntry>> {
    let mut all = Vec::new();
    for some in values.chunks(BATCH) {
        let rows = entry::Entity::find()
            .filter(column.is_in(some.iter().copied().filter(|it| !it.contains('\0'))))
            .all(db)
            .await?;
        for row in rows.into_iter().filter(|row| row.org_id == *org.id()) {
            all.push(DirectoryEntry { document: Document(store::from_json(&row.document)?), row, is_stored: true });
        }
    }
    Ok(all)
}

pub async fn of_members(db: &impl ConnectionTrait, org: &Snapshot, members: &[&str]) -> Result<Vec<DirectoryEntry>> {
    Ok(by(db, org, Column::MemberId, members).await?.into_iter().filter(|it| it.row.kind == EntryKind::User).collect())
}

/// In the order of their ids, without those that are unknown.
pub async fn find(
    db: &impl ConnectionTrait,
    org: &Snapshot,
    kind: ResourceType,
    ids: &[&str],
) -> Result<Vec<DirectoryEntry>> {
    let mut all = by(db, org, Column::Id, ids).await?;
    all.retain(|it| it.row.kind == stored_as(kind));
    if kind == ResourceType::User {
        let found: HashSet<_> = all.iter().map(|it| it.row.id.as_str()).collect();
        let others: Vec<_> = ids.iter().copied().filter(|id| !found.contains(id)).collect();
        let taken: HashSet<_> =
            of_members(db, org, &others).await?.into_iter().filter_map(|it| it.row.member_id).collect();
        let free = others.into_iter().filter_map(|id| org.members.get(id).filter(|it| !taken.contains(&it.id)));
        let members = with_free_user_name(db, org, free.filter(|it| is_adoptable(it)).collect()).await?;
        let changed = last_changes(db, org, &members).await?;
        all.extend(members.into_iter().filter_map(|member| {
            let mut user = DirectoryEntry::unadopted(org, member)?;
            user.row.updated_at = changed.get(member.id.as_str()).copied().unwrap_or(user.row.updated_at);
            Some(user)
        }));
    }
    all.sort_by(|one, other| one.row.id.cmp(&other.row.id));
    Ok(all)
}

pub async fn one(db: &impl ConnectionTrait, org: &Snapshot, kind: ResourceType, id: &str) -> Result<DirectoryEntry> {
    find(db, org, kind, &[id]).await?.pop().ok_or_else(|| Error::not_found(&kind.name().to_lowercase()))
}

pub async fn all_ids(db: &impl ConnectionTrait, org: &Snapshot, kind: ResourceType) -> Result<BTreeSet<String>> {
    let rows = all_of(org, stored_as(kind)).select_only().columns([Column::Id, Column::MemberId]);
    let (mut ids, members): (BTreeSet<String>, HashSet<Option<MemberId>>) =
        rows.into_tuple::<(String, Option<MemberId>)>().all(db).await?.into_iter().unzip();
    let others = org
        .members
        .present()
        .filter(|it| kind == ResourceType::User && is_adoptable(it) && !members.contains(&Some(it.id.clone())));
    ids.extend(with_free_user_name(db, org, others.collect()).await?.into_iter().map(|it| it.id.to_string()));
    Ok(ids)
}

/// A member whom the directory has not adopted is listed under their email, so not while a user has that as `userName`.
async fn with_free_user_name<'a>(
    db: &impl ConnectionTrait,
    org: &Snapshot,
    members: Vec<&'a Member>,
) -> Result<Vec<&'a Member>> {
    let key =
        |member: &Member| key_of(org, ResourceType::User, "userName", member.email.as_deref().unwrap_or_default());
    let mut free = Vec::new();
    for some in members.chunks(BATCH) {
        let rows = entry_key::Entity::find()
            .filter(entry_key::Column::Hash.is_in(some.iter().map(|it| key(it))))
            .all(db)
            .await?;
        let taken = HashSet::<String>::from_iter(rows.into_iter().map(|row| row.hash));
        free.extend(some.iter().filter(|it| !taken.contains(&key(it))));
    }
    Ok(free)
}

/// When each of these members last changed, by their ids. No entry records that for them.
async fn last_changes(db: &impl ConnectionTrait, org: &Snapshot, members: &[&Member]) -> Result<HashMap<String, i64>> {
    let mut all = HashMap::new();
    for some in members.chunks(BATCH) {
        let target = event::Column::TargetId;
        let events = event::Entity::find()
            .filter(event::Column::LogId.eq(org.id()))
            .filter(target.is_in(some.iter().map(|it| &it.id)));
        let latest = events.select_only().column(target).column_as(event::Column::At.max(), "at").group_by(target);
        all.extend(latest.into_tuple::<(String, i64)>().all(db).await?);
    }
    Ok(all)
}

pub fn place_id(group: &str, user: &str) -> String {
    format!("{group}/{user}")
}

/// The ids of its users, or of those among some.
pub async fn in_group(db: &impl ConnectionTrait, group: &str, among: Option<&[&str]>) -> Result<BTreeSet<String>> {
    let filters: Vec<_> = match among {
        None => vec![group_member::Column::GroupId.eq(group)],
        Some(users) => users
            .chunks(BATCH)
            .map(|some| {
                group_member::Column::Id.is_in(some.iter().map(|user| place_id(group, &user.replace('\0', " "))))
            })
            .collect(),
    };
    let mut all = BTreeSet::new();
    for filter in filters {
        all.extend(group_member::Entity::find().filter(filter).all(db).await?.into_iter().map(|row| row.user_id));
    }
    Ok(all)
}

fn is_adoptable(member: &Member) -> bool {
    member.kind == Kind::Human && !member.is_archived() && member.confirmed_email().is_some()
}

impl DirectoryEntry {
    pub fn unadopted(org: &Snapshot, member: &Member) -> Option<Self> {
        let email = member.confirmed_email().filter(|_| is_adoptable(member))?;
        let document = Document::of_person(&member.name, email);
        let document = if member.is_suspended_by_directory() { document.deactivated() } else { document };
        Some(Self { document, ..Self::blank_for(org, member) })
    }

    pub fn blank_for(org: &Snapshot, member: &Member) -> Self {
        let id = member.id.to_string();
        let member_id = Some(member.id.clone());
        let at = member.created_at.millis();
        Self {
            row: entry::Model {
                id,
                org_id: org.id().clone(),
                member_id,
                created_at: at,
                updated_at: at,
                ..Default::default()
            },
            ..Self::default()
        }
    }

    pub fn member<'a>(&self, org: &'a Snapshot) -> Option<&'a Member> {
        org.members.get(self.row.member_id.as_deref()?)
    }

    fn resource_type(&self) -> ResourceType {
        if self.row.kind == EntryKind::Group { ResourceType::Group } else { ResourceType::User }
    }

    /// Its `userName`, or a group's `displayName`.
    pub fn name(&self) -> &str {
        self.document.text(self.resource_type().key_attribute()).unwrap_or_default().trim()
    }

    /// Fails if another has its name.
    pub async fn save(&mut self, db: &impl ConnectionTrait, org: &Snapshot) -> Result<()> {
        let kind = self.resource_type();
        let id = self.row.id.clone();
        let attribute = kind.key_attribute();
        let name = self.document.text(kind.key_attribute()).unwrap_or_default();
        if with_key(db, org, kind, attribute, name).await?.iter().any(|other| *other != id) {
            return Err(Error::new(
                Code::Taken,
                format!("Another {} has the `{attribute}` {}.", kind.name().to_lowercase(), text::quote(name)),
            ));
        }
        self.row.document = self.document.0.to_string();
        self.is_stored = true;
        store::save(db, vec![self.row.clone()]).await?;
        entry_key::Entity::delete_many().filter(entry_key::Column::EntryId.eq(&id)).exec(db).await?;
        let manager = self.document.manager().map(|named| (MANAGER, named));
        let hashes: BTreeSet<_> = self
            .document
            .index_keys()
            .chain(manager)
            .map(|(attribute, value)| key_of(org, kind, attribute, value))
            .collect();
        let row = |(place, hash)| entry_key::Model {
            id: format!("{id}/{place}"),
            org_id: org.id().clone(),
            entry_id: id.clone(),
            hash,
        };
        store::save(db, hashes.into_iter().enumerate().map(row).collect()).await
    }

    /// Entra keeps a deleted user for 30 days, under a changed `userName`.
    pub fn is_soft_deleted(&self) -> bool {
        Document::before_deletion(self.name()).is_some()
    }

    pub fn account<'a>(&self, org: &'a Snapshot) -> Option<&'a AccountId> {
        self.member(org)?.account.as_ref()
    }

    /// Whether the member is known to be the directory's person.
    pub fn is_confirmed(&self, org: &Snapshot) -> bool {
        self.agrees(org) && self.has_known_account(org)
    }

    /// Whether the member has no account, or one that is known to be this person's.
    pub fn has_known_account(&self, org: &Snapshot) -> bool {
        self.account(org).is_none_or(|account| self.row.confirmed_for.as_ref() == Some(account) && !self.awaits_owner())
    }

    /// Whether there is a doubt about the account that the member has.
    pub fn awaits_owner(&self) -> bool {
        self.doubt().is_some_and(|doubt| !matches!(doubt, Doubt::Former(_)))
    }

    /// False once someone has given the member another email than the directory's, which may be their own.
    pub fn agrees(&self, org: &Snapshot) -> bool {
        let email = self.member(org).and_then(|member| member.email.as_deref());
        email.is_none()
            || email == self.row.matched_email.as_deref()
            || email.map(text::fold_email) == self.document.email()
    }

    pub fn doubt(&self) -> Option<Doubt> {
        store::from_json(self.row.doubt.as_deref()?).ok()
    }

    pub fn set_doubt(&mut self, doubt: &Doubt) -> Result<()> {
        self.row.doubt = Some(store::to_json(doubt)?);
        Ok(())
    }
}
