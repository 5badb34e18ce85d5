//! What becomes of a sponsor's secrets outside a change to their membership. `core::orphans` has the rule.

use std::collections::BTreeSet;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect};
use usher_domain::{AccountId, Member, OrgId, Timestamp, events::Event, records::EventActor};

use crate::{
    core::{
        audit,
        instance::Usher,
        locks::Tx,
        log_entry::LogEntry,
        orphans::{self, GRACE, Secret},
        write::Write,
    },
    error::Result,
    secret,
    store::{self, INSTANCE_LOG, JobKind, application, directory, job, org, token},
};

impl Write {
    /// Ends at once all that [`orphans`] would give a last two weeks. The member has just been archived.
    pub async fn revoke_sponsored(&mut self, leaver: &Member) -> Result<Vec<LogEntry>> {
        let now = self.tx.now;
        let mut tokens = Vec::new();
        for token in super::of_org(self.db(), self.state.id(), now).await? {
            if token.belongs_to_org() && token.origin.is_known_to(self.db(), leaver).await? {
                tokens.push(token);
            }
        }
        let mut events: Vec<_> = tokens.iter().map(|token| token.revocation(&self.state)).collect();
        self.revoke_tokens(tokens).await?;
        let mut secrets = Vec::new();
        let present = Secret::of_connections(self.db(), &self.state, now).await?;
        for secret in present.into_iter().chain(Secret::of_takeovers(self.db(), &self.state, now).await?) {
            if secret.origin.is_known_to(self.db(), leaver).await? {
                secrets.push(secret);
            }
        }
        let secrets = self.set_lapse(secrets, Some(now)).await?;
        if !secrets.is_empty() {
            let (facts, names) = orphans::describe(&secrets, Some(now));
            events.push(LogEntry::of_org(Event::SecretsEnding(facts), &self.state, format!("revoked {names}")));
        }
        Ok(events)
    }
}

impl Tx {
    /// For an account that becomes or ceases to be an instance admin. Such a one sponsors secrets also where it is no
    /// member, and each of those organizations takes a change of its own.
    pub async fn follow_sponsor_later(&self, account: &AccountId) -> Result<()> {
        let id = secret::new_id("sponsor", self.now)?;
        self.enqueue(job::Model::due(id, JobKind::Sponsor, account, self.now)?).await
    }
}

impl Usher {
    pub(super) async fn begin_upkeep(&self, id: &OrgId) -> Result<Option<Write>> {
        let Some(row) = org::Entity::find_by_id(id).one(&self.db.reader).await? else { return Ok(None) };
        let mut tx = self.begin_in(&row.key).await?;
        // A restore must not undo it.
        let Some(org) = tx.lock_even_if_deleted(org::Column::Id, id).await? else { return Ok(None) };
        tx.by_usher(org).await.map(Some)
    }

    pub(crate) async fn follow_sponsor(&self, account: &AccountId) -> Result<()> {
        let db = &self.db.reader;
        let pattern = format!("%\"{account}\"%");
        let of_tokens = token::Entity::find()
            .select_only()
            .column(token::Column::OrgId)
            .filter(token::Column::AccountId.is_null())
            .filter(token::Column::Revoked.eq(false))
            .filter(token::Column::Origin.like(&pattern));
        let applications = application::Entity::find().filter(application::Column::Origin.like(&pattern));
        let directories = directory::Entity::find().filter(directory::Column::Origin.like(&pattern));
        let mut orgs = BTreeSet::from_iter(of_tokens.into_tuple::<Option<OrgId>>().all(db).await?);
        orgs.extend(applications.all(db).await?.into_iter().map(|row| row.org_id));
        orgs.extend(directories.all(db).await?.into_iter().map(|row| Some(row.org_id)));
        for id in orgs {
            let Some(id) = id else {
                self.follow_instance_sponsors().await?;
                continue;
            };
            let Some(mut write) = self.begin_upkeep(&id).await? else { continue };
            let events = write.follow_sponsors(|origin| origin.account.as_ref() == Some(account)).await?;
            if !events.is_empty() {
                write.commit_all(events).await?;
            }
        }
        Ok(())
    }

    /// The same for the client secrets of the instance's applications.
    async fn follow_instance_sponsors(&self) -> Result<()> {
        let tx = self.begin_instance().await?;
        let rows = application::Entity::find()
            .filter(application::Column::OrgId.is_null())
            .filter(application::Column::SecretHash.is_not_null());
        for row in rows.all(&tx.db).await? {
            let secret = Secret::of_application(&row)?;
            let has_left = !secret.origin.person(&tx.db).await?.is_some_and(|it| it.is_instance_admin());
            if orphans::has_lapsed(row.lapses_at, tx.now) || has_left == row.lapses_at.is_some() {
                continue;
            }
            let end = has_left.then(|| tx.now + GRACE);
            let (event, summary) = orphans::news(&[secret], end);
            audit::append(
                &tx,
                INSTANCE_LOG,
                &EventActor::system(),
                [LogEntry::new(event, &row.id, &row.name, summary)],
            )
            .await?;
            store::save(&tx.db, vec![application::Model { lapses_at: end.map(Timestamp::millis), ..row }]).await?;
        }
        tx.db.commit().await
    }
}
