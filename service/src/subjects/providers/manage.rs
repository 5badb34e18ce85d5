//! Lists, adds, changes and removes providers: an organization's, or with no organization the instance's.

use std::sync::Arc;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, PaginatorTrait, QueryFilter, Statement, sea_query::Expr};
use usher_domain::{
    Code, OrgKey, Timestamp,
    events::{Diff, Event},
    records::ProviderView,
    requests::{NewProvider, ProviderPatch},
    text,
};

use super::{
    protocol,
    settings::{self, facts},
};
use crate::{
    audit::LogEntry,
    authn::RequestContext,
    error::{Error, Result},
    node::Usher,
    secret,
    snapshot::{Origin, Snapshot},
    store::{
        self, credential, org,
        provider::{self, Column},
    },
    subjects::connections::{self, Editing, Provider, Requirement, check_room},
};

fn one_of(all: &[Provider], key: &str) -> Result<Provider> {
    all.iter()
        .find(|it| it.row.key == key || it.row.id == key)
        .cloned()
        .ok_or_else(|| Error::not_found("sign-in provider"))
}

/// With its organization's key.
pub(super) async fn require_right_to(cx: &RequestContext, provider: &Provider) -> Result<Option<OrgKey>> {
    let key = match &provider.row.org_id {
        Some(id) => Some(cx.snapshots.by_id(id).await?.ok_or_else(|| Error::not_found("organization"))?.key()),
        None => None,
    };
    connections::require(cx, key.as_ref(), Requirement::SignIn).await.map(|_| key)
}

#[boxed]
pub async fn list(cx: &RequestContext, org: Option<&OrgKey>) -> Result<Vec<ProviderView>> {
    let org = connections::require(cx, org, Requirement::SignIn).await?;
    let mut views = Vec::new();
    for provider in Provider::all_of(&cx.db.reader, org.as_ref().map(|org| org.id())).await? {
        views.push(view(cx, &cx.db.reader, org.as_ref(), provider, cx.now()).await?);
    }
    Ok(views)
}

#[boxed]
pub async fn get(cx: &RequestContext, org: Option<&OrgKey>, key: &str) -> Result<ProviderView> {
    let org = connections::require(cx, org, Requirement::SignIn).await?;
    let provider = one_of(&Provider::all_of(&cx.db.reader, org.as_ref().map(|org| org.id())).await?, key)?;
    view(cx, &cx.db.reader, org.as_ref(), provider, cx.now()).await
}

/// Fetches its discovery document and its keys. The answer has `last_error` if that failed.
#[boxed]
pub async fn test(cx: &RequestContext, org: Option<&OrgKey>, key: &str) -> Result<ProviderView> {
    let org = connections::require(cx, org, Requirement::SignIn).await?;
    let provider = one_of(&Provider::all_of(&cx.db.reader, org.as_ref().map(|org| org.id())).await?, key)?;
    let error = protocol::probe(cx, &provider).await.err();
    let view = view(cx, &cx.db.reader, org.as_ref(), provider.clone(), cx.now()).await?;
    note_outcome(cx, &provider, error.as_ref()).await?;
    Ok(ProviderView {
        last_error_at: error.as_ref().map(|_| cx.now()),
        last_error: error.map(|it| it.0.detail),
        ..view
    })
}

#[boxed]
pub async fn create(cx: &RequestContext, org: Option<&OrgKey>, new: NewProvider) -> Result<ProviderView> {
    connections::require(cx, org, Requirement::SignIn).await?;
    let NewProvider { key, name, issuer, client_id, client_secret, domains, require_claims, join } = new;
    text::key("key", &key)?;
    cx.vault.require()?;
    let issuer = settings::checked_issuer(cx, &issuer).await?;
    let (editing, all) = edit_providers(cx, org).await?;
    let tx = editing.tx();
    if key == "new" || Provider::is_key_taken(&tx.db, &key).await? {
        return Err(Error::new(Code::Taken, "This key is in use somewhere in this instance. Choose another.").at("key"));
    }
    check_room(all.len(), "provider")?;
    if all.is_empty() && editing.org().is_some_and(|org| org.row.require_sso) {
        let detail = "Members must sign in through the instance's provider now, and would all be shut out. Turn that rule off \
                      until the new one works.";
        return Err(Error::new(Code::Conflict, detail));
    }
    let org_id = editing.org_id();
    let row = provider::Model {
        id: secret::new_id("idp", tx.now)?,
        org_id,
        key,
        created_at: tx.now.millis(),
        ..Default::default()
    };
    let name = Some(name);
    let issuer = Some(issuer);
    let client_id = Some(client_id);
    let client_secret = Some(client_secret);
    let patch = ProviderPatch {
        name,
        issuer,
        client_id,
        client_secret,
        domains: Some(domains),
        require_claims: Some(require_claims),
        join: Some(join),
        version: None,
    };
    let provider = settings::patched(cx, Provider { row, ..Provider::default() }, patch)?;
    save_provider(editing, Event::ProviderCreated(Diff::created(facts(&provider))), "added", provider).await
}

#[boxed]
pub async fn update(
    cx: &RequestContext,
    org: Option<&OrgKey>,
    key: &str,
    mut patch: ProviderPatch,
) -> Result<ProviderView> {
    let stored = get(cx, org, key).await?;
    if let Some(issuer) = patch.issuer.as_ref().filter(|typed| **typed != stored.issuer) {
        patch.issuer = Some(settings::checked_issuer(cx, issuer).await?);
    }
    let (mut editing, all) = edit_providers(cx, org).await?;
    let before = one_of(&all, key)?;
    let mut after = settings::patched(cx, before.clone(), patch)?;
    let is_another = after.fingerprint() != before.fingerprint();
    if is_another {
        drop_identities(&mut editing, &before);
        (after.row.last_claims, after.row.last_error, after.row.last_error_at) = Default::default();
    }
    let event = Event::ProviderUpdated(Diff::changed(facts(&before), facts(&after)));
    let view = save_provider(editing, event, "changed", after).await?;
    Ok(ProviderView { accounts: if is_another { 0 } else { view.accounts }, ..view })
}

/// The caller becomes its sponsor.
#[boxed]
pub async fn take_over(cx: &RequestContext, org: Option<&OrgKey>, key: &str) -> Result<ProviderView> {
    let (editing, all) = edit_providers(cx, org).await?;
    let provider = one_of(&all, key)?;
    save_provider(editing, Event::ProviderTakenOver, "took over", provider).await
}

/// The sessions that came through it end.
#[boxed]
pub async fn delete(cx: &RequestContext, org: Option<&OrgKey>, key: &str) -> Result<()> {
    let (mut editing, all) = edit_providers(cx, org).await?;
    let provider = one_of(&all, key)?;
    let others_remain = all.len() > 1;
    if !others_remain && provider_is_required(&editing).await? {
        return Err(Error::new(Code::InUse, "Members must sign in through this provider. Turn that rule off first."));
    }
    drop_identities(&mut editing, &provider);
    editing.writes().execute(provider::Entity::delete_many().filter(provider::Column::Id.eq(&provider.row.id)));
    commit_provider(editing, Event::ProviderDeleted, "removed", &provider, others_remain).await
}

/// With the providers that are there.
async fn edit_providers(cx: &RequestContext, org: Option<&OrgKey>) -> Result<(Editing, Vec<Provider>)> {
    let editing = connections::begin(cx, org, Requirement::SignIn).await?;
    let all = Provider::all_of(&editing.tx().db, editing.org_id().as_ref()).await?;
    Ok((editing, all))
}

async fn view(
    usher: &Usher,
    db: &impl ConnectionTrait,
    org: Option<&Arc<Snapshot>>,
    provider: Provider,
    now: Timestamp,
) -> Result<ProviderView> {
    let sponsor = connections::sponsor_view(&provider.origin, Requirement::SignIn, db, org, now).await?;
    let sign_in_url = connections::sign_in_url(usher, &provider);
    let redirect_uri = protocol::redirect_uri(usher, &provider);
    let Provider { row, domains, require_claims, .. } = provider;
    Ok(ProviderView {
        accounts: credential::Entity::find().filter(credential::Column::Scope.eq(&row.id)).count(db).await?,
        id: row.id,
        key: row.key,
        name: row.name,
        issuer: row.issuer,
        client_id: row.client_id,
        domains,
        require_claims,
        join: row.joining,
        test_url: format!("{sign_in_url}?test=on"),
        sign_in_url,
        redirect_uri,
        sponsor,
        last_error: row.last_error,
        last_error_at: row.last_error_at.map(store::moment),
        last_claims: row.last_claims.as_deref().map(store::from_json).transpose()?,
        version: row.version,
    })
}

/// Whether some organization's rule asks for one of these providers.
async fn provider_is_required(editing: &Editing) -> Result<bool> {
    let relying =
        org::Entity::find().filter(org::Column::RequireSso.eq(true)).filter(org::Column::HasProvider.eq(false));
    Ok(match editing.org() {
        Some(org) => org.row.require_sso,
        None => relying.filter(org::Column::DeletedAt.is_null()).one(&editing.tx().db).await?.is_some(),
    })
}

async fn save_provider(mut editing: Editing, event: Event, verb: &str, mut provider: Provider) -> Result<ProviderView> {
    provider.row.origin = editing.origin.clone();
    provider.origin = Origin::read(&editing.origin)?;
    provider.row.version += 1;
    editing.writes().save([provider.row.clone()]);
    let tx = editing.tx();
    let view = view(&tx.usher, &tx.db, editing.shared_org().as_ref(), provider.clone(), tx.now).await?;
    commit_provider(editing, event, verb, &provider, true).await.map(|()| view)
}

async fn commit_provider(
    mut editing: Editing,
    event: Event,
    verb: &str,
    provider: &Provider,
    has_any: bool,
) -> Result<()> {
    editing.mark_org(|org| org.has_provider = has_any);
    let row = &provider.row;
    editing.commit(LogEntry::new(event, &row.id, &row.name, format!("{verb} {}", row.label()))).await
}

/// An account that had no other way in keeps a mark, by which it is matched again.
fn drop_identities(editing: &mut Editing, provider: &Provider) {
    let sql = "UPDATE usher_credentials SET kind = 'former_identity', scope = $2 WHERE scope = $1
               AND EXISTS (SELECT 1 FROM accounts a WHERE a.id = usher_credentials.account_id AND a.password_hash = '')
               AND NOT EXISTS (SELECT 1 FROM usher_credentials other WHERE other.account_id = usher_credentials.account_id
                               AND other.kind IN ('passkey', 'identity') AND other.scope <> $1)";
    let values = [provider.row.id.as_str().into(), provider.realm().into()];
    let mark = Statement::from_sql_and_values(editing.tx().db.get_database_backend(), sql, values);
    editing.writes().execute_raw(mark);
    editing.writes().execute(credential::Entity::delete_many().filter(credential::Column::Scope.eq(&provider.row.id)));
}

/// Like last activity, this is no change to the provider, so it has no event.
pub(super) async fn note_outcome(usher: &Usher, provider: &Provider, error: Option<&Error>) -> Result<()> {
    provider::Entity::update_many()
        .col_expr(
            Column::LastError,
            Expr::val(error.map(|it| it.detail.replace('\0', "").chars().take(1_000).collect::<String>())),
        )
        .col_expr(Column::LastErrorAt, Expr::val(error.map(|_| usher.now().millis())))
        .filter(Column::Id.eq(&provider.row.id))
        .exec(&usher.db.writer)
        .await?;
    Ok(())
}
