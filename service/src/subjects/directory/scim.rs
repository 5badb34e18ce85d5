//! A directory's requests: who sends them, and where each goes.

use std::sync::Arc;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use serde_json::Value;
use usher_domain::{Code, Timestamp, records::DirectoryRequest};
use usher_scim::{Edit, Projection, Request, ResourceType};

use super::{
    connection::{self, ACTOR},
    entries::{self, DirectoryEntry},
    groups,
    search::Reading,
    syncing::Syncing,
    users,
};
use crate::{
    authn::{self, Principal, TokenHash},
    error::{Error, Result},
    node::{Tx, Usher},
    snapshot::{Origin, Snapshot},
    store::{
        self, Lookups,
        directory::{Column, Entity, Model},
        org,
    },
    write::secrets::has_lapsed,
};

const ERRORS_KEPT: usize = 10;

/// One request of a directory that has shown its token.
pub struct Connection {
    usher: Usher,
    org: Arc<Snapshot>,
    token: TokenHash,
    row: Arc<Model>,
    /// Where SCIM is served.
    pub url: String,
    /// What an owner should hear of a request that has succeeded.
    remark: Option<String>,
}

fn unknown() -> Error {
    Error::new(
        Code::Unauthenticated,
        "This is not the token of this organization's directory. Send it as `Authorization: Bearer`.",
    )
}

/// The organization's directory, if this is its token.
async fn with_token(db: &impl Lookups, org: &Snapshot, token: &TokenHash, now: Timestamp) -> Result<Arc<Model>> {
    let row = match authn::look_up_token(db, token, now).await? {
        Some(Principal::Directory(row)) if row.org_id == *org.id() => row,
        _ => return Err(unknown()),
    };
    if has_lapsed(row.lapses_at, now) {
        let detail =
            "This token has ended, since its sponsor has left. Ask an owner to take the directory over in Usher.";
        return Err(Error::new(Code::Unauthenticated, detail));
    }
    Ok(row)
}

/// Public.
#[boxed]
pub async fn connection(usher: &Usher, org: &str, token: &str) -> Result<Connection> {
    usher_domain::text::key("org", org).map_err(|_| unknown())?;
    let org = usher.snapshots.by_key(org).await?.ok_or_else(unknown)?;
    let token = TokenHash::of(token);
    let row = with_token(&usher.db.lookup, &org, &token, usher.now()).await?;
    Ok(Connection { usher: usher.clone(), url: connection::scim_url(usher, &org), org, token, row, remark: None })
}

impl Connection {
    /// With its status.
    pub async fn answer(&mut self, request: Request, projection: &Projection) -> Result<(u16, Option<Value>)> {
        let reading = Reading { db: &self.usher.db.reader, org: &self.org, base: &self.url };
        match request {
            Request::Answered(answer) => Ok((200, Some(answer))),
            Request::Search(search) => Ok((200, Some(reading.search(&search, projection).await?))),
            Request::Read(kind, id) => Ok((
                200,
                Some(reading.shown(kind, &entries::one(reading.db, &self.org, kind, &id).await?, projection).await?),
            )),
            Request::Delete(kind, id) => {
                let mut syncing = self.begin().await?;
                if kind == ResourceType::User {
                    users::delete_user(&mut syncing, &id).await?
                } else {
                    groups::delete_group(&mut syncing, &id).await?
                }
                syncing.commit().await.map(|()| (204, None))
            }
            Request::Write(kind, id, edit) => {
                let id = id.as_deref();
                let (mut syncing, (entry, has_changed)) = self.write(kind, id, &edit).await?;
                // The answer to a patch would otherwise be as large as the group.
                let answer = if kind == ResourceType::User || edit.is_whole || projection.is_given() {
                    (
                        if id.is_some() { 200 } else { 201 },
                        Some(
                            Reading { db: syncing.db(), org: syncing.org(), base: &self.url }
                                .shown(kind, &entry, projection)
                                .await?,
                        ),
                    )
                } else {
                    (204, None)
                };
                let held_back =
                    syncing.held_back.take().map(|why| format!("Only what takes access away was done. {why}"));
                self.remark = held_back.or(syncing.remark.take());
                if has_changed { syncing.commit().await.map(|()| answer) } else { Ok(answer) }
            }
        }
    }

    /// Not committed yet. With the entry, and whether anything changed.
    async fn write(
        &self,
        kind: ResourceType,
        id: Option<&str>,
        edit: &Edit,
    ) -> Result<(Syncing, (DirectoryEntry, bool))> {
        let mut syncing = self.begin().await?;
        if kind == ResourceType::Group {
            let written = groups::write_group(&mut syncing, id, edit).await?;
            return Ok((syncing, written));
        }
        let error = match users::write_user(&mut syncing, id, edit).await {
            Ok(written) => return Ok((syncing, written)),
            Err(error) => error,
        };
        drop(syncing);
        let Some(id) = id.filter(|_| edit.deactivates() && error.status() < 500) else { return Err(error) };
        let mut syncing = self.begin().await?;
        let Some(written) = users::deactivate(&mut syncing, id).await? else { return Err(error) };
        syncing.held_back = Some(error);
        Ok((syncing, written))
    }

    /// Looks at the token again, under the organization's lock.
    async fn begin(&self) -> Result<Syncing> {
        let mut tx = Tx::in_org(&self.usher, &self.org.row.key).await?;
        let org = tx.lock(org::Column::Id, self.org.id()).await?.ok_or_else(unknown)?;
        let origin = Origin::read(&with_token(&tx.db, &org, &self.token, tx.now).await?.origin)?;
        Syncing::on_behalf(tx, org, &origin, ACTOR).await
    }

    /// For the directory's page. Like last activity this is no change, and its failure fails no request.
    pub async fn note(self, request: &str, error: Option<&str>) {
        let short = |text: &str| text.chars().filter(|it| !it.is_control()).take(300).collect::<String>();

        let whom = if error.is_some() { self.name_in(request).await } else { None };
        let noted = DirectoryRequest {
            at: self.usher.now(),
            request: short(&whom.iter().fold(request.to_owned(), |request, name| format!("{request} ({name})"))),
            error: error.or(self.remark.as_deref()).map(short),
        };
        let _ = self.keep(noted).await;
    }

    /// Of the person or group that the request's path is about.
    async fn name_in(&self, request: &str) -> Option<String> {
        let (_, id) = request.rsplit_once('/')?;
        let found = entries::by(&self.usher.db.reader, &self.org, store::entry::Column::Id, &[id]).await.ok()?;
        found.first().map(|entry| entry.name().to_owned())
    }

    async fn keep(&self, noted: DirectoryRequest) -> Result<()> {
        let last: Option<DirectoryRequest> = store::from_json(&self.row.last_request)?;
        if noted.error.is_none()
            && last.is_some_and(|it| it.error.is_none() && noted.at.millis() < it.at.millis() + 1_000)
        {
            return Ok(());
        }
        let mut update = Entity::update_many().col_expr(Column::LastRequest, Expr::val(store::to_json(&noted)?));
        if noted.error.is_some() {
            let earlier = store::from_json::<Vec<DirectoryRequest>>(&self.row.errors)?
                .into_iter()
                .filter(|it| (&it.request, &it.error) != (&noted.request, &noted.error));
            update = update.col_expr(
                Column::Errors,
                Expr::val(store::to_json(&Vec::from_iter(
                    [noted.clone()].into_iter().chain(earlier).take(ERRORS_KEPT),
                ))?),
            );
        }
        Ok(update.filter(Column::Id.eq(&self.row.id)).exec(&self.usher.db.writer).await.map(drop)?)
    }
}
