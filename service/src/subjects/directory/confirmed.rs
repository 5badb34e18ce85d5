//! Whether a member's account is the person whom the directory means. Anyone can type an address.

use std::collections::HashSet;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, UpdateMany, sea_query::Expr};
use usher_domain::text;

use super::{entries::DirectoryEntry, syncing::Syncing};
use crate::{
    error::Result,
    snapshot::Snapshot,
    store::{
        BATCH, CredentialKind, account, credential,
        entry::{self, Column},
    },
    subjects::connections::Provider,
};

/// Marks those whose account has proven the directory's address, or has signed in with it at the organization's
/// provider. Returns their places.
pub async fn find_confirmed(
    db: &impl ConnectionTrait,
    org: &Snapshot,
    users: &mut [DirectoryEntry],
) -> Result<Vec<usize>> {
    let is_open = |user: &DirectoryEntry| !user.has_known_account(org) && !user.awaits_owner();
    let accounts: Vec<_> = users.iter().filter(|it| is_open(it)).filter_map(|it| it.account(org)).collect();
    let mut known = HashSet::new();
    for ids in accounts.chunks(BATCH) {
        let proven = account::Entity::find().filter(account::Column::Id.is_in(ids.iter().copied())).all(db).await?;
        known.extend(proven.into_iter().filter(|it| it.email_proven).map(|it| (it.id, text::fold_email(&it.email))));
        let providers = Provider::of_org(db, org).await?;
        let is_own = |it: &credential::Model| {
            it.kind == CredentialKind::Identity && it.is_vouched && providers.iter().any(|own| own.row.id == it.scope)
        };
        let credentials =
            credential::Entity::find().filter(credential::Column::AccountId.is_in(ids.iter().copied())).all(db).await?;
        known.extend(credentials.into_iter().filter(is_own).map(|it| (it.account_id, it.data)));
    }
    let mut places = Vec::new();
    for (place, user) in users.iter_mut().enumerate().filter(|(_, it)| is_open(it)) {
        if let Some(pair) = user.account(org).cloned().zip(user.document.email()).filter(|pair| known.contains(pair)) {
            user.row.confirmed_for = Some(pair.0);
            places.push(place);
        }
    }
    Ok(places)
}

/// The same, and stores it, so that it outlasts a change of their address in the directory.
pub async fn note_confirmed(syncing: &mut Syncing, users: &mut [DirectoryEntry]) -> Result<()> {
    for place in find_confirmed(syncing.db(), syncing.org(), users).await? {
        if let Some(user) = users.get(place) {
            let confirm = confirming(syncing.org(), user);
            syncing.effect.writes.execute(confirm);
        }
    }
    Ok(())
}

/// Stores that the account of the user's member is theirs.
fn confirming(org: &Snapshot, user: &DirectoryEntry) -> UpdateMany<entry::Entity> {
    let account = user.account(org).map(ToString::to_string);
    entry::Entity::update_many().col_expr(Column::ConfirmedFor, Expr::val(account)).filter(Column::Id.eq(&user.row.id))
}
