//! Lists, adds, changes and removes providers: an organization's, or with no organization the instance's.

use std::sync::Arc;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, PaginatorTrait, QueryFilter, Statement};
use usher_domain::{
    Code, OrgKey, Timestamp,
    events::{Diff, Event},
    records::ProviderView,
    requests::{NewProvider, ProviderPatch},
    text,
};

use super::settings::facts;
use crate::{
    core::{
        caller::Caller,
        instance::Usher,
        integration::{Duty, Editing, check_room},
        locks::Tx,
        log_entry::LogEntry,
        origin::Origin,
        provider::Provider,
        snapshot::Snapshot,
    },
    error::{Error, Result},
    secret,
    store::{self, credential, org, provider},
};

fn one_of(all: &[Provider], key: &str) -> Result<Provider> {
    all.iter()
        .find(|it| it.row.key == key || it.row.id == key)
        .cloned()
        .ok_or_else(|| Error::not_found("sign-in provider"))
}

impl Usher {
    /// With its organization's key.
    pub(super) async fn require_right_to(&self, caller: &Caller, provider: &Provider) -> Result<Option<OrgKey>> {
        let key = match &provider.row.org_id {
            Some(id) => Some(self.snapshot_by_id(id).await?.ok_or_else(|| Error::not_found("organization"))?.key()),
            None => None,
        };
        self.require_duty(caller, key.as_ref(), Duty::SignIn).await.map(|_| key)
    }

    pub async fn providers(&self, caller: &Caller, org: Option<&OrgKey>) -> Result<Vec<ProviderView>> {
        let (org, mut views) = (self.require_duty(caller, org, Duty::SignIn).await?, Vec::new());
        for provider in Provider::all_of(&self.db.reader, org.as_ref().map(|org| org.id())).await? {
            views.push(self.provider_view(&self.db.reader, org.as_ref(), provider, self.now()).await?);
        }
        Ok(views)
    }

    pub async fn provider(&self, caller: &Caller, org: Option<&OrgKey>, key: &str) -> Result<ProviderView> {
        let org = self.require_duty(caller, org, Duty::SignIn).await?;
        let provider = one_of(&Provider::all_of(&self.db.reader, org.as_ref().map(|org| org.id())).await?, key)?;
        self.provider_view(&self.db.reader, org.as_ref(), provider, self.now()).await
    }

    /// Fetches its discovery document and its keys. The answer has `last_error` if that failed.
    pub async fn test_provider(&self, caller: &Caller, org: Option<&OrgKey>, key: &str) -> Result<ProviderView> {
        let org = self.require_duty(caller, org, Duty::SignIn).await?;
        let provider = one_of(&Provider::all_of(&self.db.reader, org.as_ref().map(|org| org.id())).await?, key)?;
        let error = self.probe(&provider).await.err();
        let view = self.provider_view(&self.db.reader, org.as_ref(), provider.clone(), self.now()).await?;
        self.note_outcome(&provider, error.as_ref()).await?;
        Ok(ProviderView {
            last_error_at: error.as_ref().map(|_| self.now()),
            last_error: error.map(|it| it.0.detail),
            ..view
        })
    }

    pub async fn create_provider(
        &self,
        caller: &Caller,
        org: Option<&OrgKey>,
        new: NewProvider,
    ) -> Result<ProviderView> {
        self.require_duty(caller, org, Duty::SignIn).await?;
        let NewProvider { key, name, issuer, client_id, client_secret, domains, require_claims, join } = new;
        text::key("key", &key)?;
        self.vault.require()?;
        let issuer = self.checked_issuer(&issuer).await?;
        let (editing, all) = self.edit_providers(caller, org).await?;
        let tx = editing.tx();
        if key == "new" || Provider::is_key_taken(&tx.db, &key).await? {
            return Err(
                Error::new(Code::Taken, "This key is in use somewhere in this instance. Choose another.").at("key")
            );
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
        let (name, issuer, client_id, client_secret) = (Some(name), Some(issuer), Some(client_id), Some(client_secret));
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
        let provider = self.patched(Provider { row, ..Provider::default() }, patch)?;
        editing.save_provider(Event::ProviderCreated(Diff::created(facts(&provider))), "added", provider).await
    }

    pub async fn update_provider(
        &self,
        caller: &Caller,
        org: Option<&OrgKey>,
        key: &str,
        mut patch: ProviderPatch,
    ) -> Result<ProviderView> {
        let stored = self.provider(caller, org, key).await?;
        if let Some(issuer) = patch.issuer.as_ref().filter(|typed| **typed != stored.issuer) {
            patch.issuer = Some(self.checked_issuer(issuer).await?);
        }
        let (editing, all) = self.edit_providers(caller, org).await?;
        let before = one_of(&all, key)?;
        let mut after = self.patched(before.clone(), patch)?;
        if after.fingerprint() != before.fingerprint() {
            drop_identities(editing.tx(), &before).await?;
            (after.row.last_claims, after.row.last_error, after.row.last_error_at) = Default::default();
        }
        editing
            .save_provider(Event::ProviderUpdated(Diff::changed(facts(&before), facts(&after))), "changed", after)
            .await
    }

    /// The caller becomes its sponsor.
    pub async fn take_over_provider(&self, caller: &Caller, org: Option<&OrgKey>, key: &str) -> Result<ProviderView> {
        let (editing, all) = self.edit_providers(caller, org).await?;
        let provider = one_of(&all, key)?;
        editing.save_provider(Event::ProviderTakenOver, "took over", provider).await
    }

    /// The sessions that came through it end.
    pub async fn delete_provider(&self, caller: &Caller, org: Option<&OrgKey>, key: &str) -> Result<()> {
        let (editing, all) = self.edit_providers(caller, org).await?;
        let (provider, others_remain) = (one_of(&all, key)?, all.len() > 1);
        if !others_remain && editing.provider_is_required().await? {
            return Err(Error::new(
                Code::InUse,
                "Members must sign in through this provider. Turn that rule off first.",
            ));
        }
        drop_identities(editing.tx(), &provider).await?;
        provider::Entity::delete_by_id(&provider.row.id).exec(&editing.tx().db).await?;
        editing.commit_provider(Event::ProviderDeleted, "removed", &provider, others_remain).await
    }

    /// With the providers that are there.
    async fn edit_providers(&self, caller: &Caller, org: Option<&OrgKey>) -> Result<(Editing, Vec<Provider>)> {
        let editing = self.begin_editing(caller, org, Duty::SignIn).await?;
        let all = Provider::all_of(&editing.tx().db, editing.org_id().as_ref()).await?;
        Ok((editing, all))
    }

    async fn provider_view(
        &self,
        db: &impl ConnectionTrait,
        org: Option<&Arc<Snapshot>>,
        provider: Provider,
        now: Timestamp,
    ) -> Result<ProviderView> {
        let (sponsor, sign_in_url) =
            (provider.origin.as_sponsor(Duty::SignIn, db, org, now).await?, self.sign_in_url(&provider));
        let (redirect_uri, Provider { row, domains, require_claims, .. }) = (self.redirect_uri(&provider), provider);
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
}

impl Editing {
    /// Whether some organization's rule asks for one of these providers.
    async fn provider_is_required(&self) -> Result<bool> {
        let relying =
            org::Entity::find().filter(org::Column::RequireSso.eq(true)).filter(org::Column::HasProvider.eq(false));
        Ok(match self.org() {
            Some(org) => org.row.require_sso,
            None => relying.filter(org::Column::DeletedAt.is_null()).one(&self.tx().db).await?.is_some(),
        })
    }

    async fn save_provider(self, event: Event, verb: &str, mut provider: Provider) -> Result<ProviderView> {
        (provider.row.origin, provider.origin) = (self.origin.clone(), Origin::read(&self.origin)?);
        provider.row.version += 1;
        let (tx, org) = (self.tx(), self.shared_org());
        store::save(&tx.db, vec![provider.row.clone()]).await?;
        let view = tx.usher.provider_view(&tx.db, org.as_ref(), provider.clone(), tx.now).await?;
        self.commit_provider(event, verb, &provider, true).await.map(|()| view)
    }

    async fn commit_provider(mut self, event: Event, verb: &str, provider: &Provider, has_any: bool) -> Result<()> {
        self.mark_org(|org| org.has_provider = has_any);
        let row = &provider.row;
        self.commit(LogEntry::new(event, &row.id, &row.name, format!("{verb} {}", row.label()))).await
    }
}

/// An account that had no other way in keeps a mark, by which it is matched again.
async fn drop_identities(tx: &Tx, provider: &Provider) -> Result<()> {
    let sql = "UPDATE usher_credentials SET kind = 'former_identity', scope = $2 WHERE scope = $1
               AND EXISTS (SELECT 1 FROM accounts a WHERE a.id = usher_credentials.account_id AND a.password_hash = '')
               AND NOT EXISTS (SELECT 1 FROM usher_credentials other WHERE other.account_id = usher_credentials.account_id
                               AND other.kind IN ('passkey', 'identity') AND other.scope <> $1)";
    let values = [provider.row.id.as_str().into(), provider.realm().into()];
    tx.db.execute_raw(Statement::from_sql_and_values(tx.db.get_database_backend(), sql, values)).await?;
    credential::Entity::delete_many().filter(credential::Column::Scope.eq(&provider.row.id)).exec(&tx.db).await?;
    Ok(())
}
