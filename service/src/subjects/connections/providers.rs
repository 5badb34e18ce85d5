//! A stored sign-in provider.

use std::collections::BTreeMap;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder};
use serde_json::Value;
use usher_domain::{Member, OrgId, events::Event, records::ProviderLink};

use crate::{
    audit::LogEntry,
    error::Result,
    node::Usher,
    snapshot::{Membership, Origin, Snapshot},
    store::{
        self, Transaction,
        provider::{self, Column},
    },
    write::Effect,
};

#[derive(Clone, Default)]
pub(crate) struct Provider {
    pub row: provider::Model,
    pub domains: Vec<String>,
    pub require_claims: BTreeMap<String, Value>,
    pub origin: Origin,
}

impl Provider {
    pub fn from_row(row: provider::Model) -> Result<Self> {
        let domains = store::from_json(&row.domains)?;
        let require_claims = store::from_json(&row.require_claims)?;
        Ok(Self { domains, require_claims, origin: Origin::read(&row.origin)?, row })
    }

    /// A deleted organization's provider is not found.
    pub async fn with_key(db: &impl ConnectionTrait, key: &str) -> Result<Option<Self>> {
        if key.contains('\0') {
            return Ok(None);
        }
        let rows = provider::Entity::find().filter(Column::Key.eq(key)).filter(store::in_open_org(Column::OrgId));
        rows.one(db).await?.map(Self::from_row).transpose()
    }

    /// A deleted organization's provider keeps its key, for a restore.
    pub async fn is_key_taken(db: &impl ConnectionTrait, key: &str) -> Result<bool> {
        Ok(provider::Entity::find().filter(Column::Key.eq(key)).one(db).await?.is_some())
    }

    /// An organization's, or with `None` the instance's.
    pub async fn all_of(db: &impl ConnectionTrait, org: Option<&OrgId>) -> Result<Vec<Self>> {
        let rows = provider::Entity::find().filter(org.map_or(Column::OrgId.is_null(), |id| Column::OrgId.eq(id)));
        rows.order_by_asc(Column::Id).all(db).await?.into_iter().map(Self::from_row).collect()
    }

    /// Most organizations have none, and are spared the query.
    pub async fn of_org(db: &impl ConnectionTrait, org: &Snapshot) -> Result<Vec<Self>> {
        if org.row.has_provider { Self::all_of(db, Some(org.id())).await } else { Ok(Vec::new()) }
    }

    /// What its identities, and the sign-ins that have begun, are bound to.
    pub fn fingerprint(&self) -> [String; 3] {
        [&self.row.id, &self.row.issuer, &self.row.client_id].map(String::clone)
    }

    /// Under which a dropped identity is remembered, so that another provider of the same owners can match it again.
    pub fn realm(&self) -> &str {
        self.row.org_id.as_deref().unwrap_or("instance")
    }
}

pub(crate) fn sign_in_url(usher: &Usher, provider: &Provider) -> String {
    format!("{}/sso/{}", usher.public_url(), provider.row.key)
}

/// Those that sign in to this organization: its own, and then the instance's. `query` ends each link.
pub(crate) async fn provider_links(usher: &Usher, org: Option<&Snapshot>, query: &str) -> Result<Vec<ProviderLink>> {
    let mut all = match org {
        Some(org) => Provider::of_org(&usher.db.reader, org).await?,
        None => Vec::new(),
    };
    all.extend(Provider::all_of(&usher.db.reader, None).await?);
    Ok(all.into_iter().map(|it| ProviderLink { url: sign_in_url(usher, &it) + query, name: it.row.name }).collect())
}

/// At a transfer. A provider without a sponsor signs no owner in, and may be the heir's only way in.
pub(crate) async fn pass_on_providers(
    effect: &mut Effect,
    db: &Transaction,
    former: &Member,
    heir: &Member,
) -> Result<Vec<LogEntry>> {
    let origin = Origin { account: heir.account.clone(), membership: Some(Membership::of(heir)), ..Origin::default() };
    let mut events = Vec::new();
    for Provider { row, .. } in
        Provider::of_org(db, &effect.before).await?.into_iter().filter(|it| it.origin.is_of(former))
    {
        let summary = format!("passed {} on to {}", row.label(), heir.name);
        events.push(LogEntry::new(Event::ProviderTakenOver, &row.id, &row.name, summary).naming(&heir.id, &heir.name));
        effect.writes.save([provider::Model {
            origin: store::to_json(&origin)?,
            is_inherited: true,
            version: row.version + 1,
            ..row
        }]);
    }
    Ok(events)
}
