//! Lists, adds, changes and removes providers: an organization's, or with no organization the instance's.

use std::sync::Arc;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, PaginatorTrait, QueryFilter, sea_query::Expr};
use usher_domain::{
    Code, OrgKey, Timestamp,
    events::{Diff, Event},
    records::ProviderView,
    requests::{NewProvider, ProviderPatch},
    text,
};

use super::{
    claims::Person,
    identities, protocol,
    settings::{self, facts},
};
use crate::{
    audit::LogEntry,
    authn::{RequestContext, credentials},
    error::{Error, Result},
    node::Usher,
    secret,
    snapshot::{Origin, Snapshot},
    store::{
        self, credential, org,
        provider::{self, Column},
    },
    subjects::{
        accounts,
        connections::{self, Editing, Provider, Requirement, check_room},
        directory,
    },
    write::{self, Providers},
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
    patch: ProviderPatch,
) -> Result<ProviderView> {
    let (_, patch) = checked_patch(cx, org, key, patch).await?;
    save_patch(cx, org, key, patch, None).await
}

/// With the provider as it is stored.
pub(super) async fn checked_patch(
    cx: &RequestContext,
    org: Option<&OrgKey>,
    key: &str,
    mut patch: ProviderPatch,
) -> Result<(Provider, ProviderPatch)> {
    let org = connections::require(cx, org, Requirement::SignIn).await?;
    let stored = one_of(&Provider::all_of(&cx.db.reader, org.as_ref().map(|org| org.id())).await?, key)?;
    if let Some(issuer) = patch.issuer.as_ref().filter(|typed| **typed != stored.row.issuer) {
        patch.issuer = Some(settings::checked_issuer(cx, issuer).await?);
    }
    Ok((stored, patch))
}

/// `tried` is the caller as the provider knows them under the new settings. They are connected at once.
pub(super) async fn save_patch(
    cx: &RequestContext,
    org: Option<&OrgKey>,
    key: &str,
    patch: ProviderPatch,
    tried: Option<&Person>,
) -> Result<ProviderView> {
    let (mut editing, all) = edit_providers(cx, org).await?;
    let before = one_of(&all, key)?;
    let mut after = settings::patched(cx, before.clone(), patch)?;
    let is_another = after.fingerprint() != before.fingerprint();
    if is_another {
        if tried.is_none() {
            let remedy = "Change the issuer or the client id in the console, which saves it once a sign-in has worked.";
            require_way_in(&editing, |row| row.scope == before.row.id, remedy).await?;
        }
        identities::drop_all(&mut editing, &before);
        (after.row.last_claims, after.row.last_error, after.row.last_error_at) = Default::default();
    } else {
        let refused = identities::newly_refused(&editing.tx().db, &before, &after).await?;
        if !refused.is_empty() {
            let remedy = "Their last sign-in does not meet what you require. Check it with Test, and sign in again.";
            require_way_in(&editing, |row| refused.contains(&row.id), remedy).await?;
        }
        let backend = editing.tx().db.get_database_backend();
        for ids in Vec::from_iter(refused).chunks(store::BATCH) {
            credentials::ending_sign_ins(credential::Column::Id.is_in(ids), backend)
                .into_iter()
                .for_each(|it| editing.writes().execute_raw(it));
        }
    }
    if let Some(person) = tried {
        connect_caller(&mut editing, &after, person)?;
    }
    let event = Event::ProviderUpdated(Diff::changed(facts(&before), facts(&after)));
    let view = save_provider(editing, event, "changed", after).await?;
    follow_claims_now(cx, &before, is_another).await;
    Ok(ProviderView { accounts: if is_another { 0 } else { view.accounts }, ..view })
}

/// An instance admin who is no member gets no identity at an organization's provider.
fn connect_caller(editing: &mut Editing, provider: &Provider, person: &Person) -> Result<()> {
    let account = editing.principal.require_session()?.clone();
    if editing.org_cx.as_ref().is_none_or(|org_cx| org_cx.own_member().is_some()) {
        let row = identities::row_of(provider, person, &account.id, None, editing.tx().now);
        editing.writes().execute(identities::forgetting_former(provider, &account.id));
        editing.writes().save([row]);
        editing.instance_events.push(identities::connected(provider, &account));
    }
    Ok(())
}

/// Fails if no owner, or no instance admin, could sign in without these identities.
async fn require_way_in(
    editing: &Editing,
    is_lost: impl Fn(&credential::Model) -> bool + Sync,
    remedy: &str,
) -> Result<()> {
    let tx = editing.tx();
    let Some(org) = editing.org() else {
        if accounts::can_administer(tx, is_lost).await? {
            return Ok(());
        }
        let detail = format!(
            "No instance admin could sign in after that. {remedy} Or set a password on your Security page first."
        );
        return Err(Error::new(Code::LastAdmin, detail));
    };
    let has_one = write::has_owner_with_way_in(&tx.db, org, Providers::Losing(&|_| false), tx.now).await?;
    if !has_one || write::has_owner_with_way_in(&tx.db, org, Providers::Losing(&is_lost), tx.now).await? {
        return Ok(());
    }
    let detail = format!(
        "No owner of {} could sign in after that. {remedy} Or give an owner another way in first: a password, which an \
         instance admin's reset link sets, and under `require_sso` a second factor that is older than the rule.",
        org.row.name
    );
    Err(Error::new(Code::LastOwner, detail))
}

/// So that the answer is followed by no role from a claim that has ended. If this fails, the job does it.
async fn follow_claims_now(usher: &Usher, provider: &Provider, has_ended: bool) {
    if let Some(org) = provider.row.org_id.as_ref().filter(|_| has_ended) {
        let _ = directory::end_claims(usher, org).await;
    }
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
    require_way_in(&editing, |row| row.scope == provider.row.id, "Keep the provider.").await?;
    identities::drop_all(&mut editing, &provider);
    editing.writes().execute(provider::Entity::delete_many().filter(provider::Column::Id.eq(&provider.row.id)));
    commit_provider(editing, Event::ProviderDeleted, "removed", &provider, others_remain).await?;
    follow_claims_now(cx, &provider, true).await;
    Ok(())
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
        is_inherited: row.is_inherited,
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
