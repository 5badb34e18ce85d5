//! Keeps an organization from losing the last owner who can get in. The domain's owner rules know only who has an account.

use std::sync::Arc;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{Change, Code, Member, MemberId, Timestamp, owners};

use super::effect::Effect;
use crate::{
    Error,
    authn::{credentials::Ways, enabled_account},
    authz::{delegation, has_spare_factor},
    error::Result,
    snapshot::{Origin, Snapshot},
    store::{Transaction, credential, provider},
};

/// Those of the organization's providers that sign an owner in, which takes a sponsor.
async fn sponsored_providers(db: &Transaction, org: &Snapshot, now: Timestamp) -> Result<Vec<String>> {
    let shared = Arc::new(org.clone());
    let mut ids = Vec::new();
    for row in provider::Entity::find().filter(provider::Column::OrgId.eq(org.id())).all(db).await? {
        let sponsor = delegation::maker_of(&Origin::read(&row.origin)?, db, &shared, now).await?;
        if sponsor.is_some_and(|it| it.guard().check(Change::SignIn).is_ok()) {
            ids.push(row.id);
        }
    }
    Ok(ids)
}

/// What a change leaves of the providers.
#[derive(Clone, Copy)]
pub(crate) enum Providers<'a> {
    /// They work as before, so an owner with a password and a confirmed email can also connect one.
    Unchanged,
    /// The identities for which this holds no longer sign in, and nobody knows yet whether a new one would.
    Losing(&'a (dyn Fn(&credential::Model) -> bool + Sync)),
}

pub(crate) async fn has_owner_with_way_in(
    db: &Transaction,
    org: &Snapshot,
    providers: Providers<'_>,
    now: Timestamp,
) -> Result<bool> {
    let sponsored = sponsored_providers(db, org, now).await?;
    let can_connect = matches!(providers, Providers::Unchanged) && !sponsored.is_empty();
    for owner in org.members.owners().into_iter().filter(|owner| owners::is_usable(owner)) {
        let Some(account) = enabled_account(db, owner.account.as_deref().unwrap_or_default()).await? else { continue };
        let ways =
            Ways::of(db, &account.id, |row| matches!(providers, Providers::Losing(is_lost) if is_lost(row))).await?;
        let meets_rule = !org.row.require_sso
            || !org.row.has_provider
            || can_connect && owner.email_confirmed
            || has_spare_factor(&account, &org.row);
        if ways.providers.iter().any(|it| sponsored.contains(&it.id)) || ways.open_all_of(&account) && meets_rule {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Before the change is written: whether it touches an owner, while some owner can get in.
pub(super) async fn is_at_stake(effect: &Effect, db: &Transaction) -> Result<bool> {
    let org = &effect.before;
    let is_owner = |id: &MemberId| org.members.get(id.as_str()).is_some_and(Member::is_owner);
    Ok(org.row.has_provider
        && !org.row.is_deleted()
        && effect.changed.iter().any(is_owner)
        && has_owner_with_way_in(db, org, Providers::Unchanged, effect.now).await?)
}

/// After it is written.
pub(super) async fn require_kept(effect: &Effect, db: &Transaction) -> Result<()> {
    if has_owner_with_way_in(db, &effect.after, Providers::Unchanged, effect.now).await? {
        return Ok(());
    }
    let detail = format!(
        "That would leave {} without an owner who can sign in. An owner who stays must sponsor its provider, under Sign-in, \
         and be connected to it or have a confirmed email.",
        effect.after.row.name
    );
    Err(Error::new(Code::LastOwner, detail))
}
