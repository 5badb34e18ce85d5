//! The providers that a visitor is offered, and the start of a sign-in at one.

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{OrgKey, records::ProviderLink};

use super::{
    manage,
    trip::{self, Purpose, Wish},
};
use crate::{
    Error,
    authn::{self, Principal, RequestContext},
    error::Result,
    node::Usher,
    store::{
        self, credential,
        provider::{self, Column},
    },
    subjects::{
        accounts,
        connections::{self, Provider},
        invites,
    },
};

#[derive(Default)]
pub struct Departure {
    /// It comes back with the arrival, unread.
    pub next: String,
    pub invite: Option<String>,
    pub login_hint: Option<String>,
    pub is_test: bool,
    /// Another site sent the browser here, so its session counts for nothing.
    pub is_cross_site: bool,
}

/// Public. The ways to sign in to this organization, or to the instance. An unknown organization has the instance's.
#[boxed]
pub async fn ways_in(usher: &Usher, org: Option<&OrgKey>) -> Result<Vec<ProviderLink>> {
    let org = match org {
        Some(key) => usher.snapshots.by_key(key).await?,
        None => None,
    };
    connections::provider_links(usher, org.as_deref(), "").await
}

/// Public.
#[boxed]
pub async fn some_org_has_one(usher: &Usher) -> Result<bool> {
    let of_orgs = provider::Entity::find().filter(Column::OrgId.is_not_null());
    Ok(of_orgs.filter(store::in_open_org(Column::OrgId)).one(&usher.db.reader).await?.is_some())
}

/// The instance's providers and those of the account's organizations, less those that it is connected to.
pub(crate) async fn connectable(
    usher: &Usher,
    principal: &Principal,
    own: &[credential::Model],
) -> Result<Vec<ProviderLink>> {
    let mut all = Provider::all_of(&usher.db.reader, None).await?;

    for membership in accounts::me_of(usher, principal.clone()).await?.orgs {
        if let Some(org) = usher.snapshots.by_key(&membership.key).await? {
            all.extend(Provider::of_org(&usher.db.reader, &org).await?);
        }
    }
    let others = all.into_iter().filter(|it| !own.iter().any(|row| row.scope == it.row.id));
    Ok(others
        .map(|it| ProviderLink { url: format!("{}/connect/{}", usher.public_url(), it.row.key), name: it.row.name })
        .collect())
}

/// Public. Where to send the browser.
#[boxed]
pub async fn depart(cx: &RequestContext, key: &str, departure: Departure) -> Result<String> {
    let provider = Provider::with_key(&cx.db.reader, key).await?.ok_or_else(|| Error::not_found("sign-in provider"))?;
    let Departure { next, invite, login_hint, is_test, is_cross_site } = departure;
    if is_test {
        manage::require_right_to(cx, &provider).await?;
        return trip::begin(cx, &provider, Purpose::Test, false).await;
    }
    if let Some(token) = &invite {
        invites::read(cx, token).await?;
    }
    let principal = authn::identify(cx).await.ok().filter(|_| !is_cross_site);
    let wish = Wish {
        next: if next.len() <= 8_000 { next } else { String::new() },
        invite,
        session: principal.and_then(|it| Some(it.require_person().ok()?.id.clone())),
        login_hint: login_hint.filter(|hint| hint.len() <= 254),
    };
    trip::begin(cx, &provider, Purpose::SignIn(wish), false).await
}
