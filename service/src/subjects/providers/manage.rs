//! Lists, adds, changes and removes providers: an organization's, or with no organization the instance's.

use std::sync::Arc;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, PaginatorTrait, QueryFilter, Statement};
use usher_domain::{
    Change, Code, Console, OrgKey, Timestamp,
    events::{Diff, Event},
    records::{EventActor, ProviderView, SponsorView},
    requests::{NewProvider, ProviderPatch},
    text,
};

use super::settings::facts;
use crate::{
    core::{
        caller::Caller, instance::Usher, locks::Tx, log_entry::LogEntry, origin::Origin, provider::Provider,
        snapshot::Snapshot, write::Write,
    },
    error::{Error, Result},
    secret,
    store::{self, account, credential, org, provider},
};

const MOST: usize = 20;

/// A change to the providers, past the guard.
struct Editing {
    place: Place,
    origin: Origin,
    all: Vec<Provider>,
}

enum Place {
    Org(Box<Write>),
    Instance(Box<Tx>, EventActor),
}

fn one_of(all: &[Provider], key: &str) -> Result<Provider> {
    all.iter()
        .find(|it| it.row.key == key || it.row.id == key)
        .cloned()
        .ok_or_else(|| Error::not_found("sign-in provider"))
}

impl Usher {
    /// The organization, if the caller decides how people sign in there.
    async fn require_sign_in_right(&self, caller: &Caller, org: Option<&OrgKey>) -> Result<Option<Arc<Snapshot>>> {
        let Some(org) = org else { return self.require_instance_admin(caller).await.map(|()| None) };
        let visit = self.visit(caller, org, Console::OrgEdit).await?;
        visit.guard().check(Change::SignIn)?;
        Ok(Some(visit.snapshot))
    }

    /// The same for one provider, with its organization's key.
    pub(super) async fn require_right_to(&self, caller: &Caller, provider: &Provider) -> Result<Option<OrgKey>> {
        let key = match &provider.row.org_id {
            Some(id) => Some(self.snapshot_by_id(id).await?.ok_or_else(|| Error::not_found("organization"))?.key()),
            None => None,
        };
        self.require_sign_in_right(caller, key.as_ref()).await.map(|_| key)
    }

    pub async fn providers(&self, caller: &Caller, org: Option<&OrgKey>) -> Result<Vec<ProviderView>> {
        let (org, mut views) = (self.require_sign_in_right(caller, org).await?, Vec::new());
        for provider in Provider::all_of(&self.db.reader, org.as_ref().map(|org| org.id())).await? {
            views.push(self.provider_view(&self.db.reader, org.as_ref(), provider, self.now()).await?);
        }
        Ok(views)
    }

    pub async fn provider(&self, caller: &Caller, org: Option<&OrgKey>, key: &str) -> Result<ProviderView> {
        let org = self.require_sign_in_right(caller, org).await?;
        let provider = one_of(&Provider::all_of(&self.db.reader, org.as_ref().map(|org| org.id())).await?, key)?;
        self.provider_view(&self.db.reader, org.as_ref(), provider, self.now()).await
    }

    /// Fetches its discovery document and its keys. The answer has `last_error` if that failed.
    pub async fn test_provider(&self, caller: &Caller, org: Option<&OrgKey>, key: &str) -> Result<ProviderView> {
        let org = self.require_sign_in_right(caller, org).await?;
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
        self.require_sign_in_right(caller, org).await?;
        let NewProvider { key, name, issuer, client_id, client_secret, domains, require_claims, join } = new;
        text::key("key", &key)?;
        self.vault.require()?;
        let issuer = self.checked_issuer(&issuer).await?;
        let editing = self.begin_editing(caller, org).await?;
        let tx = editing.tx();
        if key == "new" || Provider::with_key(&tx.db, &key).await?.is_some() {
            return Err(
                Error::new(Code::Taken, "This key is in use somewhere in this instance. Choose another.").at("key")
            );
        }
        if editing.all.len() >= MOST {
            return Err(Error::new(
                Code::Conflict,
                format!("There can be at most {MOST} providers here. Remove one first."),
            ));
        }
        if editing.all.is_empty() && editing.org().is_some_and(|org| org.row.require_sso) {
            let detail = "Members must sign in through the instance's provider now, and would all be shut out. Turn that rule off \
                          until the new one works.";
            return Err(Error::new(Code::Conflict, detail));
        }
        let org_id = editing.org().map(|org| org.id().clone());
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
        editing.save(Event::ProviderCreated(Diff::created(facts(&provider))), "added", provider).await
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
        let editing = self.begin_editing(caller, org).await?;
        let before = one_of(&editing.all, key)?;
        let mut after = self.patched(before.clone(), patch)?;
        if after.fingerprint() != before.fingerprint() {
            drop_identities(editing.tx(), &before).await?;
            (after.row.last_claims, after.row.last_error, after.row.last_error_at) = Default::default();
        }
        editing.save(Event::ProviderUpdated(Diff::changed(facts(&before), facts(&after))), "changed", after).await
    }

    /// The caller becomes its sponsor.
    pub async fn take_over_provider(&self, caller: &Caller, org: Option<&OrgKey>, key: &str) -> Result<ProviderView> {
        let editing = self.begin_editing(caller, org).await?;
        let provider = one_of(&editing.all, key)?;
        editing.save(Event::ProviderTakenOver, "took over", provider).await
    }

    /// The sessions that came through it end.
    pub async fn delete_provider(&self, caller: &Caller, org: Option<&OrgKey>, key: &str) -> Result<()> {
        let editing = self.begin_editing(caller, org).await?;
        let (provider, others_remain) = (one_of(&editing.all, key)?, editing.all.len() > 1);
        if !others_remain && editing.is_required().await? {
            return Err(Error::new(
                Code::InUse,
                "Members must sign in through this provider. Turn that rule off first.",
            ));
        }
        drop_identities(editing.tx(), &provider).await?;
        provider::Entity::delete_by_id(&provider.row.id).exec(&editing.tx().db).await?;
        editing.commit(Event::ProviderDeleted, "removed", &provider, others_remain).await
    }

    async fn begin_editing(&self, caller: &Caller, org: Option<&OrgKey>) -> Result<Editing> {
        caller.require_credential()?;
        let tx = self.begin_instance_in(org.map(OrgKey::as_str).as_slice()).await?;
        let Some(org) = org else {
            let identity = tx.identify(caller).await?;
            identity.require_instance_admin()?;
            let all = Provider::all_of(&tx.db, None).await?;
            return Ok(Editing {
                place: Place::Instance(Box::new(tx), identity.event_actor()),
                origin: identity.origin(),
                all,
            });
        };
        let pending = tx.enter(caller, org, Console::OrgEdit).await?;
        let (origin, write) = (pending.visit().origin(), pending.pass(&[Change::SignIn]).await?);
        Ok(Editing {
            all: Provider::of_org(write.db(), &write.state).await?,
            place: Place::Org(Box::new(write)),
            origin,
        })
    }

    async fn provider_view(
        &self,
        db: &impl ConnectionTrait,
        org: Option<&Arc<Snapshot>>,
        provider: Provider,
        now: Timestamp,
    ) -> Result<ProviderView> {
        let (active, sign_in_url) = (provider.is_sponsored(db, org, now).await?, self.sign_in_url(&provider));
        let sponsor = account::Entity::find_by_id(provider.origin.account.clone().unwrap_or_default())
            .one(db)
            .await?
            .map(|account| {
                let member = org.and_then(|org| org.members.of_account(&account.id)).map(|member| member.id.clone());
                SponsorView { name: account.name, member, active }
            });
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
    fn tx(&self) -> &Tx {
        match &self.place {
            Place::Org(write) => &write.tx,
            Place::Instance(tx, _) => tx,
        }
    }

    fn org(&self) -> Option<&Snapshot> {
        if let Place::Org(write) = &self.place { Some(&write.state) } else { None }
    }

    /// Whether some organization's rule asks for one of these providers.
    async fn is_required(&self) -> Result<bool> {
        let relying =
            org::Entity::find().filter(org::Column::RequireSso.eq(true)).filter(org::Column::HasProvider.eq(false));
        Ok(match self.org() {
            Some(org) => org.row.require_sso,
            None => relying.one(&self.tx().db).await?.is_some(),
        })
    }

    async fn save(self, event: Event, verb: &str, mut provider: Provider) -> Result<ProviderView> {
        (provider.row.origin, provider.origin) = (store::to_json(&self.origin)?, self.origin.clone());
        provider.row.version += 1;
        let (tx, org) = (self.tx(), self.org().cloned().map(Arc::new));
        store::save(&tx.db, vec![provider.row.clone()]).await?;
        let view = tx.usher.provider_view(&tx.db, org.as_ref(), provider.clone(), tx.now).await?;
        self.commit(event, verb, &provider, true).await.map(|()| view)
    }

    async fn commit(self, event: Event, verb: &str, provider: &Provider, has_any: bool) -> Result<()> {
        let event = LogEntry::new(event, &provider.row.id, &provider.row.name, format!("{verb} {}", provider.label()));
        match self.place {
            Place::Org(mut write) => {
                write.state.row.has_provider = has_any;
                write.commit(event).await
            }
            Place::Instance(tx, actor) => tx.commit(&actor, event).await,
        }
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
