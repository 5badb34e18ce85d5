//! Keeps an uploaded file between its preview and its import, so that the console need not send it twice.

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{Code, Console, OrgKey};

use crate::{
    authn::RequestContext,
    authz,
    error::{Error, Result},
    node::Tx,
    secret,
    store::{self, upload},
};

/// Replaces the caller's earlier upload. It changes nothing of the organization, so it has no event.
#[boxed]
pub async fn keep_upload(cx: &RequestContext, org: &OrgKey, content: Vec<u8>) -> Result<String> {
    let org_cx = authz::enter(cx, org, Console::MembersManage).await?;
    let id = secret::new_id::<String>("upl", org_cx.now)?;
    let account_id = org_cx.principal.require_session()?.id.clone();
    let tx = Tx::in_org(cx, org.as_str()).await?;
    let own = upload::Entity::delete_many().filter(upload::Column::AccountId.eq(&account_id));
    own.filter(upload::Column::OrgId.eq(org_cx.snapshot.id())).exec(&tx.db).await?;
    let row = upload::Model {
        id: id.clone(),
        org_id: org_cx.snapshot.id().to_owned(),
        account_id,
        content,
        created_at: org_cx.now.millis(),
    };
    store::save(&tx.db, vec![row]).await?;
    tx.db.commit().await?;
    Ok(id)
}

#[boxed]
pub async fn upload(cx: &RequestContext, org: &OrgKey, id: &str) -> Result<Vec<u8>> {
    let org_cx = authz::enter(cx, org, Console::MembersManage).await?;
    let own =
        upload::Entity::find_by_id(id).filter(upload::Column::AccountId.eq(&org_cx.principal.require_session()?.id));
    let row = own.filter(upload::Column::OrgId.eq(org_cx.snapshot.id())).one(&cx.db.reader).await?;
    row.map(|row| row.content)
        .ok_or_else(|| Error::new(Code::Expired, "This preview is too old. Choose the file again."))
}
