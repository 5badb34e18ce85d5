//! Keeps an uploaded file between its preview and its import, so that the console need not send it twice.

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{Code, Console, OrgKey};

use crate::{
    core::{caller::Caller, instance::Usher},
    error::{Error, Result},
    secret,
    store::{self, upload},
};

impl Usher {
    /// Replaces the caller's earlier upload. It changes nothing of the organization, so it has no event.
    pub async fn keep_upload(&self, caller: &Caller, org: &OrgKey, content: Vec<u8>) -> Result<String> {
        let visit = self.visit(caller, org, Console::MembersManage).await?;
        let (id, account_id) =
            (secret::new_id::<String>("upl", visit.now)?, visit.identity.require_session()?.id.clone());
        let tx = self.begin_in(org.as_str()).await?;
        let own = upload::Entity::delete_many().filter(upload::Column::AccountId.eq(&account_id));
        own.filter(upload::Column::OrgId.eq(visit.snapshot.id())).exec(&tx.db).await?;
        let row = upload::Model {
            id: id.clone(),
            org_id: visit.snapshot.id().to_owned(),
            account_id,
            content,
            created_at: visit.now.millis(),
        };
        store::save(&tx.db, vec![row]).await?;
        tx.db.commit().await?;
        Ok(id)
    }

    pub async fn upload(&self, caller: &Caller, org: &OrgKey, id: &str) -> Result<Vec<u8>> {
        let visit = self.visit(caller, org, Console::MembersManage).await?;
        let own =
            upload::Entity::find_by_id(id).filter(upload::Column::AccountId.eq(&visit.identity.require_session()?.id));
        let row = own.filter(upload::Column::OrgId.eq(visit.snapshot.id())).one(&self.db.reader).await?;
        row.map(|row| row.content)
            .ok_or_else(|| Error::new(Code::Expired, "This preview is too old. Choose the file again."))
    }
}
