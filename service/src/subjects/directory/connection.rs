//! Connects a directory, hands it to another owner, and disconnects it.

use std::sync::Arc;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, PaginatorTrait, QueryFilter};
use usher_domain::{Code, Member, OrgKey, events::Event, records::DirectoryView};

use super::{entries, syncing::Syncing};
use crate::{
    core::{
        caller::Caller, instance::Usher, integration::Duty, log_entry::LogEntry, origin::Origin, snapshot::Snapshot,
    },
    error::{Error, Result},
    secret,
    store::{
        self, EntryKind,
        directory::{Entity, Model},
        entry, group_claim,
    },
};

/// What the audit log calls it.
pub const ACTOR: &str = "The directory";

fn none() -> Error {
    Error::new(Code::NotFound, "This organization has no directory. Connect one first.")
}

impl Usher {
    pub(super) fn scim_url(&self, org: &Snapshot) -> String {
        format!("{}/orgs/{}/scim/v2", self.public_url(), org.row.key)
    }

    pub async fn directory(&self, caller: &Caller, org: &OrgKey) -> Result<DirectoryView> {
        let org = self.visit_for(caller, org, Duty::SignIn).await?;
        let row = Entity::find_by_id(org.id()).one(&self.db.reader).await?.ok_or_else(none)?;
        self.directory_view(&self.db.reader, &org, &row).await
    }

    pub async fn connect_directory(&self, caller: &Caller, org: &OrgKey) -> Result<DirectoryView> {
        let (mut syncing, known) = self.edit_directory(caller, org).await?;
        if known.is_some() {
            return Err(Error::new(Code::Conflict, "A directory is connected already. For a new token, take it over."));
        }
        syncing.write.state.row.has_integrations = true;
        syncing.events.push(LogEntry::of_org(Event::DirectoryCreated, syncing.org(), "connected a directory"));
        let (id, org_id) = (syncing.write.org_id(), syncing.write.org_id());
        self.commit_with_token(
            syncing,
            Model { id, org_id, last_request: "null".to_owned(), errors: "[]".to_owned(), ..Model::default() },
        )
        .await
    }

    /// The caller becomes its sponsor, and its former token ends at once.
    pub async fn take_over_directory(&self, caller: &Caller, org: &OrgKey) -> Result<DirectoryView> {
        let (mut syncing, known) = self.edit_directory(caller, org).await?;
        let row = known.ok_or_else(none)?;
        syncing.events.push(LogEntry::of_org(
            Event::DirectoryTakenOver,
            syncing.org(),
            "took over the directory, with a new token",
        ));
        syncing.regroup_all().await?;
        self.commit_with_token(syncing, row).await
    }

    /// Members keep their roles and their standing, which are then changed by hand again.
    pub async fn disconnect_directory(&self, caller: &Caller, org: &OrgKey) -> Result<()> {
        let (mut syncing, known) = self.edit_directory(caller, org).await?;
        let (org, db) = (syncing.org().clone(), syncing.write.db());
        Entity::delete_by_id(known.ok_or_else(none)?.id).exec(db).await?;
        entry::Entity::delete_many().filter(entry::Column::OrgId.eq(org.id())).exec(db).await?;
        group_claim::Entity::delete_many().filter(group_claim::Column::OrgId.eq(org.id())).exec(db).await?;
        for member in org.members.present().filter(|member| member.managed.is_some()) {
            syncing.edit(member, Member { managed: None, ..member.clone() })?;
        }
        syncing.events.push(LogEntry::of_org(Event::DirectoryDeleted, &org, "disconnected the directory"));
        syncing.commit().await
    }

    async fn edit_directory(&self, caller: &Caller, org: &OrgKey) -> Result<(Syncing, Option<Model>)> {
        let syncing = Syncing::by_hand(self, caller, org).await?;
        let row = Entity::find_by_id(syncing.org().id()).one(syncing.write.db()).await?;
        Ok((syncing, row))
    }

    async fn commit_with_token(&self, syncing: Syncing, row: Model) -> Result<DirectoryView> {
        let token = format!("usher_dir_{}", secret::new_secret()?);
        let origin = store::to_json(&syncing.sponsor.as_ref().map(|owner| owner.lasting_origin()).unwrap_or_default())?;
        let row = Model { token_hash: secret::hash(&token), origin, lapses_at: None, ..row };
        store::save(syncing.write.db(), vec![row.clone()]).await?;
        let view = self.directory_view(syncing.write.db(), &syncing.org().clone().into(), &row).await?;
        syncing.commit().await.map(|()| DirectoryView { token: Some(token), ..view })
    }

    async fn directory_view(
        &self,
        db: &impl ConnectionTrait,
        org: &Arc<Snapshot>,
        row: &Model,
    ) -> Result<DirectoryView> {
        Ok(DirectoryView {
            url: self.scim_url(org),
            token: None,
            sponsor: Origin::read(&row.origin)?.as_sponsor(Duty::SignIn, db, Some(org), self.now()).await?,
            token_expires_at: row.lapses_at.map(store::moment),
            users: entries::all_of(org, EntryKind::User).count(db).await?,
            last_request: store::from_json(&row.last_request)?,
            errors: store::from_json(&row.errors)?,
        })
    }
}
