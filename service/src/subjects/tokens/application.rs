//! Says which application a token asks for. `core::audience` has what follows from it.

use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::{
    Console, OrgId, OrgKey, TokenId,
    events::{AudienceFacts, Diff, Event},
    records::{ApplicationName, TokenView},
    requests::TokenPatch,
    text,
};

use super::manage::{Shelf, instance_wide, one};
use crate::{
    core::{
        audience::{Audiences, applications_in},
        caller::Caller,
        instance::Usher,
        log_entry::LogEntry,
        token::Token,
        write::Exemption,
    },
    error::{Error, Result},
    store::{self, application},
};

async fn names(db: &impl ConnectionTrait, org: Option<&OrgId>) -> Result<Vec<ApplicationName>> {
    let rows = applications_in(org).all(db).await?;
    Ok(rows.into_iter().map(|row| ApplicationName { client_id: row.id, name: row.name }).collect())
}

/// By its client id, or by a name that only one has.
pub(super) async fn named(db: &impl ConnectionTrait, org: Option<&OrgId>, typed: &str) -> Result<ApplicationName> {
    // An instance token works in every organization, so it can name the application of any.
    if org.is_none()
        && !typed.contains('\0')
        && let Some(row) = application::Entity::find_by_id(typed).one(db).await?
    {
        return Ok(ApplicationName { client_id: row.id, name: row.name });
    }
    let all = names(db, org).await?;
    let found: Vec<_> = all.iter().filter(|it| it.client_id == typed || it.name == typed).collect();
    if let [only] = found.as_slice() {
        return Ok((*only).clone());
    }
    let advice = if all.is_empty() {
        "None is registered here, so leave it out.".to_owned()
    } else {
        let known = all.iter().map(|it| format!("`{}` ({})", it.client_id, it.name));
        format!("Send a client id. There are {}.", text::list(known))
    };
    Err(Error::invalid("application", format!("{} names no single application. {advice}", text::quote(typed))))
}

impl Token {
    /// Applies the patch, and returns its event.
    async fn point_at(&mut self, db: &impl ConnectionTrait, patch: &TokenPatch, label: &str) -> Result<LogEntry> {
        let org = self.row.org_id.as_ref();
        let before = Audiences::of(db, org).await?.application_of(&self.row).map(str::to_owned);
        let application = match &patch.application {
            Some(typed) => Some(named(db, org, typed).await?),
            None => None,
        };
        let summary = match &application {
            Some(application) => format!("made {label} ask for the application “{}”", application.name),
            None => format!("made {label} name no application"),
        };
        self.row.application = application.map(|it| it.client_id);
        self.row.has_chosen_application = true;
        let [before, after] = [before, self.row.application.clone()].map(|application| AudienceFacts { application });
        Ok(LogEntry::new(Event::TokenUpdated(Diff::changed(before, after)), &self.row.id, &self.row.name, summary))
    }
}

impl Usher {
    /// Those that a token can name: in an organization, or with `None` an instance token.
    pub async fn application_names(&self, caller: &Caller, org: Option<&OrgKey>) -> Result<Vec<ApplicationName>> {
        let Some(org) = org else {
            self.require_instance_admin(caller).await?;
            return names(&self.db.reader, None).await;
        };
        let visit = self.visit(caller, org, Console::OrgTokensManage).await?;
        names(&self.db.reader, Some(visit.snapshot.id())).await
    }

    pub async fn update_token(
        &self,
        caller: &Caller,
        org: &OrgKey,
        shelf: &Shelf,
        id: &TokenId,
        patch: &TokenPatch,
    ) -> Result<TokenView> {
        let pending = self.change(caller, org, shelf.permission(Console::TokensManage)).await?;
        let mut token = one(pending.db(), shelf.condition(&pending.visit())?, id).await?;
        let write = pending.exempt(Exemption::Connects).await?;
        let label = token.label(&write.state);
        let event = token.point_at(write.db(), patch, &label).await?;
        token.row.revision = write.revision();
        store::save(write.db(), vec![token.row.clone()]).await?;
        let view = token.view(write.db(), Some(&write.state), write.tx.now).await?;
        write.commit(event).await.map(|()| view)
    }

    pub async fn update_instance_token(&self, caller: &Caller, id: &TokenId, patch: &TokenPatch) -> Result<TokenView> {
        caller.require_credential()?;
        let tx = self.begin_instance().await?;
        let identity = tx.identify(caller).await?;
        identity.require_instance_admin()?;
        let mut token = one(&tx.db, instance_wide(), id).await?;
        let label = format!("the instance token “{}”", token.row.name);
        let event = token.point_at(&tx.db, patch, &label).await?;
        store::save(&tx.db, vec![token.row.clone()]).await?;
        let view = token.view(&tx.db, None, tx.now).await?;
        tx.commit(&identity.event_actor(), event).await.map(|()| view)
    }
}
