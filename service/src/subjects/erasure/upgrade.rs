//! Finishes the erasures of releases before 0.3, which left names in the logs and in other records.

use sea_orm::{ColumnTrait, EntityTrait, ExprTrait, QueryFilter, Select, sea_query::Expr};
use usher_domain::{Status, events::Action};

use super::{person::Person, records};
use crate::{
    audit::personal::ERASED,
    error::Result,
    store::{
        Transaction,
        event::{self, Column},
        member,
    },
};

fn unmasked_erasures() -> Select<event::Entity> {
    // Written out, as the partial index has it.
    event::Entity::find().filter(Expr::cust("action = 'account.erased' AND personal IS NULL AND mask IS NULL"))
}

/// The migration that gave events their personal parts.
pub const ERASABLE_SINCE: usize = 19;

/// Runs in the transaction that migrates a database from `version`.
pub async fn finish_earlier(tx: &Transaction, version: usize) -> Result<()> {
    if version >= ERASABLE_SINCE {
        return Ok(());
    }
    let accounts = unmasked_erasures().all(tx).await?;
    if accounts.is_empty() {
        return Ok(());
    }
    // Nothing stored ties an erased account to its memberships any more, so each is erased by itself.
    let nameless = member::Column::Status.eq(Status::Archived).and(member::Column::Name.eq(ERASED));
    for member in member::Entity::find().filter(nameless).all(tx).await? {
        let erasure = event::Entity::find()
            .filter(Column::LogId.eq(&member.org_id).and(Column::TargetId.eq(&member.id)))
            .filter(Column::Action.eq(Action::MemberErased.key()).and(Column::Personal.is_null()));
        if let Some(erasure) = erasure.one(tx).await? {
            records::erase(&mut Person::new(None, vec![(member.org_id, member.id)], erasure.at), tx).await?;
        }
    }
    for erasure in accounts {
        records::erase(&mut Person::new(Some(erasure.target_id.into()), Vec::new(), erasure.at), tx).await?;
    }
    Ok(())
}
