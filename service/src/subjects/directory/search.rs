//! Reads users and groups. What directories look up by has an index, and any other filter reads them all.

use std::collections::BTreeSet;

use sea_orm::ConnectionTrait;
use serde_json::Value;
use usher_scim::{Document, Filter, Meta, Projection, ResourceType, Search};

use super::entries::{self, DirectoryEntry};
use crate::{
    error::Result,
    snapshot::Snapshot,
    store::{self, BATCH},
};

pub struct Reading<'a, Db> {
    pub db: &'a Db,
    pub org: &'a Snapshot,
    /// The connection's address.
    pub base: &'a str,
}

impl<Db: ConnectionTrait> Reading<'_, Db> {
    /// A group has only those of its members that are `among` some, if any are named.
    async fn whole(
        &self,
        kind: ResourceType,
        DirectoryEntry { row, document, .. }: &DirectoryEntry,
        among: Option<&[&str]>,
    ) -> Result<Value> {
        let ids = if kind == ResourceType::Group {
            entries::in_group(self.db, &row.id, among).await?
        } else {
            BTreeSet::new()
        };
        let named = |id: String| (self.org.members.get(&id).map(|member| member.name.clone()).unwrap_or_default(), id);
        let members: Vec<_> = ids.into_iter().map(named).map(|(name, id)| (id, name)).collect();
        let created = store::moment(row.created_at);
        let modified = store::moment(row.updated_at);
        Ok(document.resource(Meta { base: self.base, kind, id: &row.id, created, modified }, &members))
    }

    pub async fn shown(&self, kind: ResourceType, entry: &DirectoryEntry, projection: &Projection) -> Result<Value> {
        Ok(projection.apply(kind, self.whole(kind, entry, (!projection.shows_members()).then_some(&[])).await?))
    }

    pub async fn search(&self, search: &Search, projection: &Projection) -> Result<Value> {
        let mut total = 0;
        let mut page = Vec::new();
        for (kind, filter) in &search.types {
            let ids = match filter {
                Some(filter) => self.matching(*kind, filter).await?,
                None => entries::all_ids(self.db, self.org, *kind).await?,
            };
            let shown: Vec<_> = ids
                .iter()
                .skip(search.skip.saturating_sub(total))
                .take(search.count - page.len())
                .map(String::as_str)
                .collect();
            for entry in entries::find(self.db, self.org, *kind, &shown).await? {
                page.push(self.shown(*kind, &entry, projection).await?);
            }
            total += ids.len();
        }
        Ok(search.answer(total, page))
    }

    async fn matching(&self, kind: ResourceType, filter: &Filter) -> Result<BTreeSet<String>> {
        let candidates = self.candidates(kind, filter).await?;
        let among = filter.members_named();
        let mut found = BTreeSet::new();
        for ids in Vec::from_iter(candidates.iter().map(String::as_str)).chunks(BATCH) {
            for entry in entries::find(self.db, self.org, kind, ids).await? {
                if filter.matches(&self.whole(kind, &entry, among.as_deref()).await?) {
                    found.insert(entry.row.id);
                }
            }
        }
        Ok(found)
    }

    async fn candidates(&self, kind: ResourceType, filter: &Filter) -> Result<BTreeSet<String>> {
        let Some(pinned) = filter.pinned(&[&Document::INDEXED[..], &["id"]].concat()) else {
            return entries::all_ids(self.db, self.org, kind).await;
        };
        let members = &self.org.members;
        let mut ids = BTreeSet::new();
        for (attribute, value) in pinned {
            let stored = entries::with_key(self.db, self.org, kind, &attribute, value).await?;
            match attribute.as_str() {
                "id" => ids.extend([value.to_owned()]),
                "displayName" => ids.extend(members.called(value).into_iter().map(|it| it.id.to_string())),
                // A lookup that found two would stop the directory.
                _ => ids.extend(members.with_email(value).filter(|_| stored.is_empty()).map(|it| it.id.to_string())),
            }
            ids.extend(stored);
        }
        Ok(ids)
    }
}
