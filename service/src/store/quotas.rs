//! Counts that all nodes share, each over a span that starts with its first use.

use std::time::Duration;

use sea_orm::{ConnectionTrait, EntityTrait, Statement};
use usher_domain::Timestamp;

use crate::{error::Result, secret, store::quota};

pub struct Quota {
    pub name: &'static str,
    pub most: i64,
    pub span: Duration,
}

impl Quota {
    /// Hashed, since `whose` may be an address that a stranger typed.
    fn id(&self, whose: &str) -> String {
        secret::hash(&format!("{}/{whose}", self.name))
    }

    pub async fn left(&self, db: &impl ConnectionTrait, whose: &str, now: Timestamp) -> Result<usize> {
        let row = quota::Entity::find_by_id(self.id(whose)).one(db).await?;
        let used = row.filter(|row| now.millis() < row.expires_at).map_or(0, |row| row.used);
        Ok(usize::try_from(self.most - used).unwrap_or(0))
    }

    pub async fn forget(&self, db: &impl ConnectionTrait, whose: &str) -> Result<()> {
        quota::Entity::delete_by_id(self.id(whose)).exec(db).await?;
        Ok(())
    }

    /// Counts one more, and says whether that was within the quota.
    pub async fn take(&self, db: &impl ConnectionTrait, whose: &str, now: Timestamp) -> Result<bool> {
        let sql =
            "INSERT INTO usher_quotas AS q (id, used, expires_at) VALUES ($1, 1, $2) ON CONFLICT (id) DO UPDATE SET
                   used = CASE WHEN q.expires_at <= $3 THEN 1 ELSE q.used + 1 END,
                   expires_at = CASE WHEN q.expires_at <= $3 THEN $2 ELSE q.expires_at END RETURNING used";
        let values = [self.id(whose).into(), (now + self.span).millis().into(), now.millis().into()];
        let row = db.query_one_raw(Statement::from_sql_and_values(db.get_database_backend(), sql, values)).await?;
        Ok(row.map(|row| row.try_get_by_index::<i64>(0)).transpose()?.is_some_and(|used| used <= self.most))
    }
}
