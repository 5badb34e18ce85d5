//! What signs an account in, and how an instance admin takes that away.

use std::sync::Arc;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use usher_domain::{
    AccountId, Code, RoleKey,
    events::Event,
    records::{CredentialView, Means},
};

use super::{
    begin_admin_change,
    ending::{self, which_revoked},
    following,
};
use crate::{
    Error,
    audit::LogEntry,
    authn::{
        Principal, RequestContext,
        credentials::{self, Ways},
    },
    error::Result,
    node::Tx,
    snapshot::{Origin, Snapshot},
    store::{self, CredentialKind, account, credential, member, provider, spellings::save_account},
    subjects::{
        connections::{self, Requirement},
        tokens,
    },
    write::{self, Providers},
};

/// Stands for the password among the ids of credentials.
const PASSWORD: &str = "password";

/// Its app, its passkeys and its identities.
pub(crate) async fn credential_views(
    db: &impl ConnectionTrait,
    rows: &[credential::Model],
) -> Result<Vec<CredentialView>> {
    let open_provider = |id: &str| provider::Entity::find_by_id(id).filter(store::in_open_org(provider::Column::OrgId));
    let mut views = Vec::new();
    for row in rows {
        let (kind, name, detail) = match row.kind {
            CredentialKind::Totp => (Means::Totp, "Authenticator app".to_owned(), String::new()),
            CredentialKind::Passkey => (Means::Passkey, row.name.clone(), row.scope.clone()),
            CredentialKind::Identity => match open_provider(&row.scope).one(db).await? {
                Some(provider) => (Means::Provider, provider.name, row.name.clone()),
                None => continue,
            },
            _ => continue,
        };
        let created_at = store::moment(row.created_at);
        let last_used_at = row.used_at.map(store::moment);
        views.push(CredentialView { id: row.id.clone(), kind, name, detail, created_at, last_used_at });
    }
    Ok(views)
}

/// The same, after its password.
pub(super) async fn all_of(db: &impl ConnectionTrait, account: &account::Model) -> Result<Vec<CredentialView>> {
    let password = (!account.password_hash.is_empty()).then(|| CredentialView {
        id: PASSWORD.to_owned(),
        kind: Means::Password,
        name: "Password".to_owned(),
        detail: String::new(),
        created_at: store::moment(account.created_at),
        last_used_at: None,
    });
    let others = credential_views(db, &credentials::of_account(db, &account.id).await?).await?;
    Ok(password.into_iter().chain(others).collect())
}

/// Whether some instance admin can open Instance Access without the credentials for which `is_lost` holds.
pub(crate) async fn can_administer(tx: &Tx, is_lost: impl Fn(&credential::Model) -> bool) -> Result<bool> {
    let admins = account::Entity::find().filter(account::Column::InstanceAdmin.eq(true));
    for admin in admins.filter(account::Column::Disabled.eq(false)).all(&tx.db).await? {
        if opens_instance_access(tx, &admin, &is_lost).await? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A provider without a sponsor signs no instance admin in.
pub(super) async fn opens_instance_access(
    tx: &Tx,
    account: &account::Model,
    is_lost: impl Fn(&credential::Model) -> bool,
) -> Result<bool> {
    let mut ways = Ways::of(&tx.db, &account.id, is_lost).await?;
    for row in std::mem::take(&mut ways.providers) {
        if connections::has_sponsor(&Origin::read(&row.origin)?, Requirement::SignIn, &tx.db, None, tx.now).await? {
            ways.providers.push(row);
        }
    }
    Ok(ways.open_all_of(account))
}

/// Before an instance admin loses their standing: the organizations whose provider they set up, and whose owners get in.
pub(super) async fn orgs_that_depend_on(tx: &Tx, account: &account::Model) -> Result<Vec<Arc<Snapshot>>> {
    let mut all = Vec::new();
    if !account.instance_admin {
        return Ok(all);
    }
    let own = provider::Entity::find().filter(provider::Column::Origin.contains(account.id.as_str()));
    for id in own.all(&tx.db).await?.into_iter().filter_map(|row| row.org_id) {
        let Some(org) = tx.usher.snapshots.by_id(&id).await? else { continue };
        if write::has_owner_with_way_in(&tx.db, &org, Providers::Unchanged, tx.now).await? {
            all.push(org);
        }
    }
    Ok(all)
}

pub(super) async fn require_owners_get_in(tx: &Tx, orgs: &[Arc<Snapshot>]) -> Result<()> {
    for org in orgs {
        if !write::has_owner_with_way_in(&tx.db, org, Providers::Unchanged, tx.now).await? {
            let detail = format!(
                "No owner of {} could then sign in, since this account sponsors its provider. Have that taken over first, under \
                 the organization's Sign-in.",
                org.row.name
            );
            return Err(Error::new(Code::LastOwner, detail));
        }
    }
    Ok(())
}

/// Refuses to disconnect the identity that is an organization's last way to an owner.
pub(crate) async fn require_spare_identity(tx: &Tx, account: &AccountId, identity: &str) -> Result<()> {
    let is_lost = |row: &credential::Model| row.id == identity;
    let owned = member::Entity::find().filter(member::Column::AccountId.eq(account));
    for member in owned.filter(member::Column::Role.eq(RoleKey::OWNER)).all(&tx.db).await? {
        let Some(org) = tx.usher.snapshots.by_id(&member.org_id).await?.filter(|it| it.row.require_sso) else {
            continue;
        };
        if write::has_owner_with_way_in(&tx.db, &org, Providers::Losing(&|_| false), tx.now).await?
            && !write::has_owner_with_way_in(&tx.db, &org, Providers::Losing(&is_lost), tx.now).await?
        {
            let detail = format!(
                "{} asks for single sign-on, and no other owner could get in. Turn that rule off first, or make another owner.",
                org.row.name
            );
            return Err(Error::new(Code::LastOwner, detail));
        }
    }
    Ok(())
}

async fn begin_removal(cx: &RequestContext, id: &AccountId) -> Result<(Tx, Principal, account::Model)> {
    let (tx, principal, account) = begin_admin_change(cx, id, &[]).await?;
    if principal.answerable().as_ref() == Some(id) {
        let detail = "Change your own ways in on your Security page, which asks for proof, or run `usher recover`.";
        return Err(Error::new(Code::Forbidden, detail));
    }
    Ok((tx, principal, account))
}

/// Signs the account out everywhere, and revokes its tokens.
async fn commit_removal(tx: Tx, by: &Principal, account: account::Model, event: Event, deed: String) -> Result<()> {
    let usher = tx.usher.clone();
    let account = ending::end_sessions(&tx, account).await?;
    save_account(&tx.db, &account).await?;
    let summary = deed + &which_revoked(tokens::revoke_tokens_of(&tx, &account.id).await?);
    write::commit_to_instance(tx, &by.event_actor(), LogEntry::of_account(event, &account, summary)).await?;
    following::follow_up_now(&usher, &account.id).await;
    Ok(())
}

/// For someone who has lost their factors, or whose account someone else has held. Its identities go too.
#[boxed]
pub async fn reset_factors(cx: &RequestContext, id: &AccountId) -> Result<()> {
    let (tx, principal, account) = begin_removal(cx, id).await?;
    let account = ending::drop_factors(&tx, account).await?;
    ending::drop_identities(&tx, id, None).await?;
    let deed = format!("reset {}'s second factors and providers", account.name);
    commit_removal(tx, &principal, account, Event::FactorsReset, deed).await
}

/// One of the account's `ways_in`. If it was the last, only a reset link opens the account.
#[boxed]
pub async fn remove_way_in(cx: &RequestContext, id: &AccountId, credential: &str) -> Result<()> {
    let (tx, principal, mut account) = begin_removal(cx, id).await?;
    let all = all_of(&tx.db, &account).await?;
    let way = all.iter().find(|it| it.id == credential).ok_or_else(|| Error::not_found("way in"))?;
    let (event, what) = match way.kind {
        Means::Password => {
            account.password_hash.clear();
            (Event::PasswordRemoved, "password".to_owned())
        }
        Means::Provider => {
            ending::drop_identities(&tx, id, Some(credential)).await?;
            (Event::IdentityDisconnected, format!("connection to {}", way.name))
        }
        Means::Totp | Means::Passkey => {
            credential::Entity::delete_by_id(credential).exec(&tx.db).await?;
            if !all.iter().any(|it| it.id != credential && matches!(it.kind, Means::Totp | Means::Passkey)) {
                account = ending::drop_factors(&tx, account).await?;
            }
            (Event::FactorRemoved, format!("second factor “{}”", way.name))
        }
    };
    let deed = format!("removed {}'s {what}", account.name);
    commit_removal(tx, &principal, account, event, deed).await
}
