//! Which application's access tokens a caller may ask about.
//!
//! An access token counts only for the application that it was issued to, which is its *audience*. Whoever asks about one
//! says which application they are: their token names it, or their request does. With a single application neither is
//! needed, and a token from that time goes on asking for that one.

use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select};
use usher_domain::{OrgId, Timestamp};

use crate::{
    error::Result,
    store::{
        self,
        application::{Column, Entity},
        token,
    },
};

/// The instance's applications, and the organization's if there is one. Oldest first.
pub fn applications_in(org: Option<&OrgId>) -> Select<Entity> {
    let reach = Condition::any().add(Column::OrgId.is_null()).add_option(org.map(|id| Column::OrgId.eq(id)));
    Entity::find().filter(reach).order_by_asc(Column::CreatedAt).order_by_asc(Column::Id)
}

/// What follows for a token that names no application. The default is for at most one application.
#[derive(Clone, Default)]
pub struct Audiences(Option<Several>);

#[derive(Clone)]
struct Several {
    first: String,
    /// When the second was registered.
    since: i64,
    /// Set if there were several before tokens could name one. Until then, the tokens from that time ask for any.
    unnamed_until: Option<i64>,
}

impl Audiences {
    pub async fn of(db: &impl ConnectionTrait, org: Option<&OrgId>) -> Result<Self> {
        let oldest = applications_in(org).limit(2).all(db).await?;
        let [first, second] = oldest.as_slice() else { return Ok(Self(None)) };
        Ok(Self(Some(Several {
            first: first.id.clone(),
            since: second.created_at,
            unnamed_until: second.unnamed_until,
        })))
    }

    fn came_after(&self, token: &token::Model) -> Option<&Several> {
        self.0.as_ref().filter(|it| !token.has_chosen_application && token.created_at < it.since)
    }

    /// The client id that the token names, or is bound to.
    pub fn application_of<'a>(&'a self, token: &'a token::Model) -> Option<&'a str> {
        let bound = || self.came_after(token).filter(|it| it.unnamed_until.is_none()).map(|it| it.first.as_str());
        token.application.as_deref().or_else(bound)
    }

    /// The moment from which a token from before the upgrade must name its application.
    pub fn deadline_of(&self, token: &token::Model) -> Option<Timestamp> {
        self.came_after(token)?.unnamed_until.map(store::moment)
    }

    /// `asked` is the request's `context.audience`.
    pub fn accepts(&self, audience: &str, asker: Option<&token::Model>, asked: Option<&str>, now: Timestamp) -> bool {
        match [asker.and_then(|token| self.application_of(token)), asked] {
            [None, None] => {
                self.0.is_none() || asker.and_then(|token| self.deadline_of(token)).is_some_and(|end| now < end)
            }
            named => named.into_iter().flatten().all(|it| it == audience),
        }
    }
}
