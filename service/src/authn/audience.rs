//! Which application's access tokens a caller may ask about.
//!
//! An access token counts only for the application that it was issued to, which is its *audience*. Whoever asks about one
//! says which application they are: their token names it, or their request does. With a single application neither is
//! needed, and a token from that time goes on asking for that one.

use std::sync::Arc;

use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, Select, sea_query::Expr};
use usher_domain::{OrgId, Timestamp};

use crate::{
    error::Result,
    store::{
        self,
        application::{Column, Entity},
        removed_application, token,
    },
};

fn reaches(column: impl ColumnTrait, org: Option<&OrgId>) -> Condition {
    Condition::any().add(column.is_null()).add_option(org.map(|id| column.eq(id)))
}

/// The instance's applications, and the organization's if there is one.
pub fn applications_in(org: Option<&OrgId>) -> Select<Entity> {
    Entity::find().filter(reaches(Column::OrgId, org)).order_by_asc(Column::Id)
}

/// What follows for a token that names no application.
///
/// It is worked out from when each application existed, and not written to the tokens. So an application of the
/// instance's binds those of every organization, and an instance token can be bound differently in each.
#[derive(Clone, Default)]
pub struct Audiences {
    /// Each time that a second application joined a single one, oldest first. `None` while there are not several.
    seconds: Option<Arc<[Second]>>,
}

struct Second {
    /// The client id of the one that was there.
    first: String,
    since: i64,
    /// Set if there were several before tokens could name one. Until then, the tokens from that time ask for any.
    unnamed_until: Option<i64>,
}

impl Audiences {
    pub async fn of(db: &impl ConnectionTrait, org: Option<&OrgId>) -> Result<Self> {
        let present = applications_in(org).all(db).await?;
        if present.len() < 2 {
            return Ok(Self::default());
        }
        let removed = removed_application::Entity::find().filter(reaches(removed_application::Column::OrgId, org));
        let mut spans = removed.all(db).await?;
        spans.extend(present.iter().map(|row| row.span_until(i64::MAX)));
        spans.sort_by(|one, other| (one.created_at, &one.id).cmp(&(other.created_at, &other.id)));
        let mut live: Vec<&removed_application::Model> = Vec::new();
        let mut seconds = Vec::new();
        for span in &spans {
            live.retain(|earlier| earlier.removed_at > span.created_at);
            if let [only] = live.as_slice() {
                seconds.push(Second {
                    first: only.id.clone(),
                    since: span.created_at,
                    unnamed_until: span.unnamed_until,
                });
            }
            live.push(span);
        }
        Ok(Self { seconds: Some(seconds.into()) })
    }

    fn seconds_after<'a>(&'a self, token: &'a token::Model) -> impl Iterator<Item = &'a Second> {
        let all = self.seconds.iter().flat_map(|all| all.iter());
        all.filter(|second| !token.has_chosen_application && token.created_at < second.since)
    }

    /// The client id that the token names, or is bound to.
    pub fn application_of<'a>(&'a self, token: &'a token::Model) -> Option<&'a str> {
        let bound = || self.seconds_after(token).find(|it| it.unnamed_until.is_none()).map(|it| it.first.as_str());
        token.application.as_deref().or_else(bound)
    }

    /// The moment from which a token from before the upgrade must name its application.
    pub fn deadline_of(&self, token: &token::Model) -> Option<Timestamp> {
        let deadline = self.seconds_after(token).find_map(|it| it.unnamed_until);
        deadline.filter(|_| self.application_of(token).is_none()).map(store::moment)
    }

    /// The same for an instance token, in whichever organization had several applications.
    pub async fn deadline_anywhere(db: &impl ConnectionTrait, token: &token::Model) -> Result<Option<Timestamp>> {
        let has_other = "EXISTS (SELECT 1 FROM usher_applications other
            WHERE other.id <> usher_applications.id AND other.unnamed_until IS NOT NULL
                AND (other.org_id IS NULL OR other.org_id = usher_applications.org_id))";
        let stored = Entity::find().filter(Column::UnnamedUntil.is_not_null()).filter(Expr::cust(has_other));
        let Some(one) = stored.one(db).await? else { return Ok(None) };
        Ok(Self::of(db, one.org_id.as_ref()).await?.deadline_of(token))
    }

    /// `asked` is the request's `context.audience`.
    pub fn accepts(&self, audience: &str, asker: Option<&token::Model>, asked: Option<&str>, now: Timestamp) -> bool {
        match [asker.and_then(|token| self.application_of(token)), asked] {
            [None, None] => {
                self.seconds.is_none() || asker.and_then(|token| self.deadline_of(token)).is_some_and(|end| now < end)
            }
            named => named.into_iter().flatten().all(|it| it == audience),
        }
    }
}
