//! Finishes the erasures of releases before 0.3, which left names in the logs and in other records.

use sea_orm::{ColumnTrait, EntityTrait, ExprTrait, QueryFilter, Select, sea_query::Expr};
use usher_domain::{Status, events::Action};

use super::Person;
use crate::{
    core::personal::ERASED,
    error::Result,
    store::{
        Db, INSTANCE_LOG,
        event::{self, Column},
        log, member,
    },
};

fn unmasked_erasures() -> Select<event::Entity> {
    // Written out, as the partial index has it.
    event::Entity::find().filter(Expr::cust("action = 'account.erased' AND personal IS NULL AND mask IS NULL"))
}

/// Runs at each start, before anything is served. It finds work only once, since it masks the erasures' events too.
pub async fn finish_earlier(db: &Db) -> Result<()> {
    if unmasked_erasures().one(&db.reader).await?.is_none() {
        return Ok(());
    }
    let tx = db.begin_write().await?;
    // Of nodes that start together, one does it.
    let lock = log::Entity::update_many().col_expr(log::Column::Seq, Expr::col(log::Column::Seq));
    lock.filter(log::Column::Id.eq(INSTANCE_LOG)).exec(&tx).await?;
    let accounts = unmasked_erasures().all(&tx).await?;
    if accounts.is_empty() {
        return Ok(());
    }
    // Nothing stored ties an erased account to its memberships any more, so each is erased by itself.
    let nameless = member::Column::Status.eq(Status::Archived).and(member::Column::Name.eq(ERASED));
    for member in member::Entity::find().filter(nameless).all(&tx).await? {
        let erasure = event::Entity::find()
            .filter(Column::LogId.eq(&member.org_id).and(Column::TargetId.eq(&member.id)))
            .filter(Column::Action.eq(Action::MemberErased.key()).and(Column::Personal.is_null()));
        if let Some(erasure) = erasure.one(&tx).await? {
            Person::new(None, vec![(member.org_id, member.id)], erasure.at).erase(&tx).await?;
        }
    }
    for erasure in accounts {
        Person::new(Some(erasure.target_id.into()), Vec::new(), erasure.at).erase(&tx).await?;
    }
    tx.commit().await
}
