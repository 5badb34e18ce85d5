//! A human or an agent in one organization.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::{
    ids::{AccountId, MemberId, PermissionKey, RoleKey, SpaceKey},
    limit::Limit,
    managed::{GroupRole, Managed},
    problem::{Code, Problem, Result},
    scope::Scope,
    text,
    timestamp::Timestamp,
};

const MAX_BINDINGS: usize = 500;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "columns", derive(sea_orm::DeriveActiveEnum, sea_orm::EnumIter))]
#[cfg_attr(feature = "columns", sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case"))]
pub enum Kind {
    #[default]
    Human,
    Agent,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "columns", derive(sea_orm::DeriveActiveEnum, sea_orm::EnumIter))]
#[cfg_attr(feature = "columns", sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case"))]
pub enum Status {
    #[default]
    Active,
    /// Keeps everything, holds nothing.
    Suspended,
    Archived,
}

/// A member's status with their end date counted in, as people read it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum MemberState {
    #[default]
    Active,
    Ended,
    Suspended,
    Archived,
}

impl MemberState {
    pub fn of(status: Status, expires_at: Option<Timestamp>, now: Timestamp) -> Self {
        match status {
            Status::Active if expires_at.is_some_and(|end| end <= now) => Self::Ended,
            Status::Active => Self::Active,
            Status::Suspended => Self::Suspended,
            Status::Archived => Self::Archived,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Active => "Active",
            Self::Ended => "Ended",
            Self::Suspended => "Suspended",
            Self::Archived => "Archived",
        }
    }
}

/// One extra permission on one member. It is kept apart from the role, so it survives a role change.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct Grant {
    pub permission: PermissionKey,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit: Option<Limit>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expires_at: Option<Timestamp>,
}

impl Grant {
    pub fn of(permission: impl Into<PermissionKey>) -> Self {
        Self { permission: permission.into(), limit: None, expires_at: None }
    }

    pub fn is_live(&self, now: Timestamp) -> bool {
        self.expires_at.is_none_or(|end| now < end)
    }
}

/// The skills and tools of a role or an agent, by name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct Bindings {
    pub skills: BTreeSet<String>,
    pub tools: BTreeSet<String>,
}

impl Bindings {
    pub fn with(mut self, more: Option<&Self>) -> Self {
        if let Some(more) = more {
            self.skills.extend(more.skills.iter().cloned());
            self.tools.extend(more.tools.iter().cloned());
        }
        self
    }

    pub fn is_empty(&self) -> bool {
        self.skills.is_empty() && self.tools.is_empty()
    }

    pub fn check_names(field: &str, names: &BTreeSet<String>) -> Result<()> {
        if names.len() > MAX_BINDINGS {
            return Err(Problem::new(Code::TooLarge, format!("Bind at most {MAX_BINDINGS} {field}.")).at(field));
        }
        for name in names {
            // An allow-list is separated by commas.
            if text::name(field, name)? != *name || name.contains(',') {
                return Err(Problem::invalid(
                    field,
                    format!("Write {} without commas or outer spaces.", text::quote(name)),
                ));
            }
        }
        Ok(())
    }
}

/// The access that a newcomer would start with.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct Offer {
    pub role: Option<RoleKey>,
    pub grants: Vec<Grant>,
    /// The role in each space, by the space's key.
    pub spaces: BTreeMap<SpaceKey, RoleKey>,
}

impl Offer {
    pub fn has_role(&self, scope: Scope, key: &RoleKey) -> bool {
        has_role(&self.role, &self.spaces, scope, key)
    }
}

fn has_role(role: &Option<RoleKey>, spaces: &BTreeMap<SpaceKey, RoleKey>, scope: Scope, key: &RoleKey) -> bool {
    match scope {
        Scope::Org => role.as_ref() == Some(key),
        Scope::Space => spaces.values().any(|role| role == key),
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Member {
    pub id: MemberId,
    pub kind: Kind,
    pub name: String,
    pub email: Option<String>,
    /// An unconfirmed email is only what a joiner typed. Nothing is ever matched by it.
    pub email_confirmed: bool,
    pub external_id: Option<String>,
    pub account: Option<AccountId>,
    /// Copied from the account, so that a decision reads nothing but the organization.
    pub account_disabled: bool,
    /// Copied from the account: the address of its picture.
    pub avatar: Option<String>,
    pub status: Status,
    pub role: Option<RoleKey>,
    pub grants: Vec<Grant>,
    pub spaces: BTreeMap<SpaceKey, RoleKey>,
    /// An agent's own additions to its role's.
    pub bindings: Bindings,
    pub reports_to: Option<MemberId>,
    pub expires_at: Option<Timestamp>,
    pub admitted_by: Option<AccountId>,
    pub created_at: Timestamp,
    pub archived_at: Option<Timestamp>,
    pub version: i64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub managed: Option<Box<Managed>>,
}

impl Member {
    /// Only such a member holds anything.
    pub fn is_active(&self, now: Timestamp) -> bool {
        self.status == Status::Active && !self.account_disabled && self.expires_at.is_none_or(|end| now < end)
    }

    pub fn state(&self, now: Timestamp) -> MemberState {
        MemberState::of(self.status, self.expires_at, now)
    }

    /// If their end date has passed, a message that names it.
    pub fn ended_on(&self, now: Timestamp) -> Option<String> {
        let end = self.expires_at.filter(|end| *end <= now)?.to_minute().replace('T', " at ");
        Some(format!("{}'s membership ended on {end} UTC. Give them a later end date, or none.", self.name))
    }

    pub fn is_archived(&self) -> bool {
        self.status == Status::Archived
    }

    pub fn is_owner(&self) -> bool {
        self.role.as_ref().is_some_and(RoleKey::is_owner)
    }

    /// Whether the role is assigned to them: in the organization, or in any space.
    pub fn has_role(&self, scope: Scope, key: &RoleKey) -> bool {
        has_role(&self.role, &self.spaces, scope, key)
    }

    pub fn live_grants(&self, now: Timestamp) -> impl Iterator<Item = &Grant> {
        self.grants.iter().filter(move |grant| grant.is_live(now))
    }

    pub fn confirmed_email(&self) -> Option<&str> {
        self.email.as_deref().filter(|_| self.email_confirmed)
    }

    /// What someone would get who started as this member is now.
    pub fn offer(&self) -> Offer {
        Offer { role: self.role.clone(), grants: self.grants.clone(), spaces: self.spaces.clone() }
    }

    pub fn with_offer(self, Offer { role, grants, spaces }: Offer) -> Self {
        Self { role, grants, spaces, ..self }
    }

    /// The group that gives their role in this space, or with `None` in the organization.
    pub fn managed_in(&self, space: Option<&str>) -> Option<&GroupRole> {
        let managed = self.managed.as_ref()?;
        space.map_or(managed.role.as_ref(), |space| managed.spaces.get(space))
    }

    pub fn is_suspended_by_directory(&self) -> bool {
        self.managed.as_ref().is_some_and(|it| it.suspended)
    }

    /// Edits their marks, and then drops each that no longer tells the truth.
    pub fn mark(&mut self, edit: impl FnOnce(&mut Managed)) {
        let mut managed = self.managed.take().map(|it| *it).unwrap_or_default();
        edit(&mut managed);
        managed.role.take_if(|it| self.is_archived() || self.role.as_ref() != Some(&it.role));
        managed.spaces.retain(|space, it| self.spaces.get(space) == Some(&it.role));
        managed.suspended &= self.status == Status::Suspended;
        managed.is_claimed &= managed.role.is_some() || !managed.spaces.is_empty();
        self.managed = (managed != Managed::default()).then(|| managed.into());
    }
}
