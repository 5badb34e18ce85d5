//! What it takes to set a connection up, and whether its sponsor still has that.

use std::sync::Arc;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{Change, Console, OrgKey, Timestamp, records::SponsorView};

use crate::{
    authn::RequestContext,
    authz::{self, Need, OrgContext, delegation},
    error::Result,
    snapshot::{Origin, Snapshot},
    store::{account, application, directory, provider, webhook},
    write,
};

/// What it takes in an organization to set one up, and to go on answering for it. The instance's are for its admins.
#[derive(Clone, Copy)]
pub(crate) enum Requirement {
    SignIn,
    Connect,
    /// It is told what the audit log says.
    Listen,
}

impl Requirement {
    pub fn need(self) -> Need<'static> {
        match self {
            Self::SignIn => Need::One(Console::OrgEdit),
            Self::Connect => Need::One(Console::IntegrationsManage),
            Self::Listen => Need::All(&write::TO_LISTEN),
        }
    }

    pub fn change(self) -> Option<Change<'static>> {
        matches!(self, Self::SignIn).then_some(Change::SignIn)
    }

    pub fn require_of(self, org_cx: &OrgContext) -> Result<()> {
        org_cx.require(self.need())?;
        Ok(self.change().map_or(Ok(()), |change| org_cx.guard().check(change))?)
    }
}

/// The rows of this organization, or with `None` of the instance.
pub fn belongs_to(column: impl ColumnTrait, org: Option<&Snapshot>) -> Expr {
    org.map_or(column.is_null(), |org| column.eq(org.id()))
}

/// Its maker, if they could still set it up.
pub(crate) async fn sponsor_for(
    origin: &Origin,
    requirement: Requirement,
    db: &impl ConnectionTrait,
    org: &Arc<Snapshot>,
    now: Timestamp,
) -> Result<Option<OrgContext>> {
    Ok(delegation::maker_of(origin, db, org, now).await?.filter(|sponsor| requirement.require_of(sponsor).is_ok()))
}

pub(crate) async fn has_sponsor(
    origin: &Origin,
    requirement: Requirement,
    db: &impl ConnectionTrait,
    org: Option<&Arc<Snapshot>>,
    now: Timestamp,
) -> Result<bool> {
    Ok(match org {
        Some(org) => sponsor_for(origin, requirement, db, org, now).await?.is_some(),
        None => delegation::principal_of(origin, db, now).await?.is_some_and(|it| it.is_instance_admin()),
    })
}

pub(crate) async fn sponsor_view(
    origin: &Origin,
    requirement: Requirement,
    db: &impl ConnectionTrait,
    org: Option<&Arc<Snapshot>>,
    now: Timestamp,
) -> Result<Option<SponsorView>> {
    let active = has_sponsor(origin, requirement, db, org, now).await?;
    let account = account::Entity::find_by_id(origin.account.clone().unwrap_or_default()).one(db).await?;
    Ok(account.map(|account| {
        let member = org.and_then(|org| org.members.of_account(&account.id)).map(|member| member.id.clone());
        SponsorView { name: account.name, member, active, holds_less: false }
    }))
}

/// One of an organization's, as archive previews, reviews and Home name it.
pub(crate) struct Integration {
    pub label: String,
    /// Under the organization's address.
    pub page: String,
    pub origin: Origin,
    pub requirement: Requirement,
    /// When its secret ends, if its sponsor has left.
    pub lapses_at: Option<i64>,
}

impl Integration {
    /// Most organizations have none, and are spared the queries.
    pub async fn all_of(db: &impl ConnectionTrait, org: &Snapshot) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        let mut add = |label, page, origin: &str, requirement, lapses_at| {
            Origin::read(origin).map(|origin| all.push(Self { label, page, origin, requirement, lapses_at }))
        };
        if org.row.has_provider {
            for it in provider::Entity::find().filter(provider::Column::OrgId.eq(org.id())).all(db).await? {
                add(it.label(), format!("/sign-in/{}", it.key), &it.origin, Requirement::SignIn, None)?;
            }
        }
        if org.row.has_integrations {
            if let Some(it) = directory::Entity::find_by_id(org.id()).one(db).await? {
                add(
                    "the directory".to_owned(),
                    "/directory".to_owned(),
                    &it.origin,
                    Requirement::SignIn,
                    it.lapses_at,
                )?;
            }
            for it in application::Entity::find().filter(application::Column::OrgId.eq(org.id())).all(db).await? {
                add(it.label(), format!("/applications/{}", it.id), &it.origin, Requirement::Connect, it.lapses_at)?;
            }
            for it in webhook::Entity::find().filter(webhook::Column::OrgId.eq(org.id())).all(db).await? {
                add(it.label(), format!("/webhooks/{}", it.id), &it.origin, Requirement::Listen, None)?;
            }
        }
        Ok(all)
    }

    pub async fn without_sponsor(db: &impl ConnectionTrait, org_cx: &OrgContext) -> Result<Vec<Self>> {
        let mut orphans = Vec::new();
        for it in Self::all_of(db, &org_cx.snapshot).await? {
            if !has_sponsor(&it.origin, it.requirement, db, Some(&org_cx.snapshot), org_cx.now).await? {
                orphans.push(it);
            }
        }
        Ok(orphans)
    }
}

/// For reading. Returns the organization, if one is named.
pub(crate) async fn require(
    cx: &RequestContext,
    org: Option<&OrgKey>,
    requirement: Requirement,
) -> Result<Option<Arc<Snapshot>>> {
    let Some(org) = org else { return authz::require_instance_admin(cx).await.map(|()| None) };
    require_in_org(cx, org, requirement).await.map(Some)
}

pub(crate) async fn require_in_org(
    cx: &RequestContext,
    org: &OrgKey,
    requirement: Requirement,
) -> Result<Arc<Snapshot>> {
    let org_cx = authz::enter(cx, org, requirement.need()).await?;
    requirement.require_of(&org_cx).map(|()| org_cx.snapshot)
}
