//! An organization in memory at one revision. It is never changed in place, so a reader needs no lock.

use std::sync::Arc;

use imbl::OrdMap;
use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::{
    Directory, Member, MemberId, OrgId, OrgKey, Policy, SpaceKey, Timestamp,
    events::ResourceFacts,
    records::{OrgView, TokenKind},
};

use super::{members::Members, policies::Policies, token::Token};
use crate::{
    error::{Error, Result},
    store::{self, Confirmed, member, org, policy, resource, rows, space, token},
};

/// Estimates, for the cache's budget. The first is the row, and the first nodes of the trees.
const BASE_BYTES: usize = 3_000;
const ENTRY_BYTES: usize = 220;
const TOKEN_BYTES: usize = 1_200;

#[derive(Clone)]
pub struct Snapshot {
    pub row: org::Model,
    pub confirmed: Confirmed,
    pub policy: Arc<Policy>,
    /// What the policy added to memory when it was loaded.
    policy_bytes: usize,
    pub members: Members,
    /// The name of each space that has not been deleted.
    pub spaces: OrdMap<SpaceKey, String>,
    /// By type, then by id.
    pub resources: OrdMap<String, OrdMap<String, ResourceFacts>>,
    /// Organization tokens and agents' keys, by hash. Using one then costs no query of its own.
    pub tokens: OrdMap<String, Arc<Token>>,
}

impl Snapshot {
    pub fn empty(row: org::Model, policy: Arc<Policy>) -> Self {
        let (confirmed, members, spaces, resources, tokens) = Default::default();
        Self { row, confirmed, policy, policy_bytes: 0, members, spaces, resources, tokens }
    }

    /// The organization as of `row`, reading only what changed since it was `known` at an earlier revision.
    pub async fn load(
        db: &impl ConnectionTrait,
        policies: &Policies,
        row: org::Model,
        known: Option<(&Self, i64)>,
    ) -> Result<Self> {
        let (known, since) = (known.map(|known| known.0), known.map_or(0, |known| known.1));
        let (policy, policy_bytes) = match known.filter(|known| known.row.policy_revision == row.policy_revision) {
            Some(known) => (known.policy.clone(), known.policy_bytes),
            None => {
                let stored = policy::Entity::find_by_id(&row.id).one(db).await?;
                policies.resolve(&stored.ok_or_else(|| Error::not_found("organization"))?.definition)?
            }
        };
        let id = row.id.clone();
        let mut next = match known {
            Some(known) => Self { row, policy, policy_bytes, ..known.clone() },
            None => Self { policy_bytes, ..Self::empty(row, policy) },
        };
        rows::each_changed(db, &id, since, |row: member::Model| {
            next.members.put(rows::member_from(row)?);
            Ok(())
        })
        .await?;
        rows::each_changed(db, &id, since, |row| next.apply_space(row)).await?;
        rows::each_changed(db, &id, since, |row| next.apply_resource(row)).await?;
        rows::each_changed(db, &id, since, |row| next.apply_token(row)).await?;
        Ok(next)
    }

    pub fn apply_space(&mut self, row: space::Model) -> Result<()> {
        if row.deleted {
            self.spaces.remove(row.key.as_str())
        } else {
            self.spaces.insert(row.key, row.name)
        };
        Ok(())
    }

    pub fn apply_resource(&mut self, row: resource::Model) -> Result<()> {
        let of_kind = self.resources.entry(row.kind).or_default();
        let registered = ResourceFacts { owner: row.owner, space: row.space };
        if row.deleted {
            of_kind.remove(&row.key)
        } else {
            of_kind.insert(row.key, registered)
        };
        Ok(())
    }

    pub fn apply_token(&mut self, row: token::Model) -> Result<()> {
        let token = Token::from_row(row)?;
        if token.row.revoked {
            self.tokens.remove(&token.row.hash);
        } else if token.belongs_to_org() {
            self.tokens.insert(token.row.hash.clone(), Arc::new(token));
        }
        Ok(())
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let entries = self.spaces.len() + self.resources.values().map(OrdMap::len).sum::<usize>();
        BASE_BYTES + self.policy_bytes + self.members.bytes() + entries * ENTRY_BYTES + self.tokens.len() * TOKEN_BYTES
    }

    /// A refusal takes a revision too, and changes nothing.
    pub fn has_content_of(&self, row: &org::Model) -> bool {
        self.row.id == row.id && self.row.nonce == row.nonce
    }

    pub fn id(&self) -> &OrgId {
        &self.row.id
    }

    pub fn key(&self) -> OrgKey {
        self.row.key.clone()
    }

    pub fn at(&self, now: Timestamp) -> usher_domain::Org<'_> {
        usher_domain::Org { policy: &self.policy, directory: self, now }
    }

    pub fn name_of(&self, id: &MemberId) -> String {
        self.members.get(id.as_str()).map_or(id.as_str(), |member| &member.name).to_owned()
    }

    pub fn token_label(&self, token: &Token) -> String {
        let name = &token.row.name;
        let former = if token.row.replaced_by.is_some() { "the former secret of " } else { "" };
        match (token.row.kind, &token.row.member_id) {
            (TokenKind::AgentKey, Some(agent)) => format!("{former}{}'s key “{name}”", self.name_of(agent)),
            (TokenKind::Organization, _) => format!("{former}the organization token “{name}”"),
            _ => format!("the personal token “{name}”"),
        }
    }

    pub fn view(&self) -> OrgView {
        let definition = self.policy.definition();
        OrgView {
            key: self.key(),
            name: self.row.name.clone(),
            pack: definition.name.clone(),
            owners: definition.owners,
            default_role: definition.default_role.clone(),
            space_label: definition.space_label().to_owned(),
            members: self.members.count(),
            require_second_factor: self.row.require_second_factor,
            require_sso: self.row.require_sso,
            created_at: store::moment(self.row.created_at),
        }
    }
}

impl Directory for Snapshot {
    fn member(&self, id: &str) -> Option<&Member> {
        self.members.get(id)
    }

    fn space_name(&self, key: &str) -> Option<&str> {
        self.spaces.get(key).map(String::as_str)
    }
}
