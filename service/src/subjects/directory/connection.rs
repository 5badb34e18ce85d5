//! Connects a directory, hands it to another owner, and disconnects it.

use std::sync::Arc;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, PaginatorTrait, QueryFilter};
use usher_domain::{Code, Managed, Member, OrgKey, events::Event, records::DirectoryView};

use super::{
    entries::{self, DirectoryEntry},
    regroup, returning,
    syncing::Syncing,
};
use crate::{
    audit::LogEntry,
    authn::{DIRECTORY_PREFIX, RequestContext},
    error::{Error, Result},
    node::Usher,
    secret,
    snapshot::{Origin, Snapshot},
    store::{
        self, EntryKind,
        directory::{Entity, Model},
        entry, group_claim,
    },
    subjects::connections::{self, Requirement},
};

/// What the audit log calls it.
pub const ACTOR: &str = "The directory";

fn none() -> Error {
    Error::new(Code::NotFound, "This organization has no directory. Connect one first.")
}

pub(super) fn scim_url(usher: &Usher, org: &Snapshot) -> String {
    format!("{}/orgs/{}/scim/v2", usher.public_url(), org.row.key)
}

#[boxed]
pub async fn get(cx: &RequestContext, org: &OrgKey) -> Result<DirectoryView> {
    let org = connections::require_in_org(cx, org, Requirement::SignIn).await?;
    let row = Entity::find_by_id(org.id()).one(&cx.db.reader).await?.ok_or_else(none)?;
    view(cx, &cx.db.reader, &org, &row).await
}

#[boxed]
pub async fn connect(cx: &RequestContext, org: &OrgKey) -> Result<DirectoryView> {
    let (mut syncing, known) = edit_directory(cx, org).await?;
    if known.is_some() {
        return Err(Error::new(Code::Conflict, "A directory is connected already. For a new token, take it over."));
    }
    syncing.effect.after.row.has_integrations = true;
    syncing.events.push(LogEntry::of_org(Event::DirectoryCreated, syncing.org(), "connected a directory"));
    let id = syncing.effect.org_id();
    let org_id = syncing.effect.org_id();
    commit_with_token(cx, syncing, Model { id, org_id, errors: "[]".to_owned(), ..Model::default() }).await
}

/// The caller becomes its sponsor, and its former token ends at once.
#[boxed]
pub async fn take_over(cx: &RequestContext, org: &OrgKey) -> Result<DirectoryView> {
    let (mut syncing, known) = edit_directory(cx, org).await?;
    let row = known.ok_or_else(none)?;
    syncing.events.push(LogEntry::of_org(
        Event::DirectoryTakenOver,
        syncing.org(),
        "took over the directory, with a new token",
    ));
    regroup::regroup_all(&mut syncing).await?;
    commit_with_token(cx, syncing, row).await
}

/// Members keep their roles and their standing, which are then changed by hand again. Whom it has suspended or archived
/// is remembered, so that the next directory can bring them back.
#[boxed]
pub async fn disconnect(cx: &RequestContext, org: &OrgKey) -> Result<()> {
    let (mut syncing, known) = edit_directory(cx, org).await?;
    let org = syncing.org().clone();
    let db = syncing.db();
    Entity::delete_by_id(known.ok_or_else(none)?.id).exec(db).await?;
    let suspended =
        Vec::from_iter(org.members.present().filter(|it| it.is_suspended_by_directory()).map(|it| it.id.as_str()));
    let users = entries::of_members(db, &org, &suspended).await?;
    // With another start than the member's, it does not count as one whom the directory has archived.
    let remember =
        |user: DirectoryEntry| Some(entry::Model { created_at: 0, ..returning::remembered(user.member(&org)?, user) });
    let sent = entry::Entity::delete_many().filter(entry::Column::Kind.ne(EntryKind::Former));
    sent.filter(entry::Column::OrgId.eq(org.id())).exec(db).await?;
    store::save(db, users.into_iter().filter_map(remember).collect()).await?;
    // A role that a claim gave still ends with that claim.
    let is_claimed = |member: &Member| member.managed.as_ref().is_some_and(|it| it.is_claimed);
    let claims = group_claim::Entity::find().filter(group_claim::Column::OrgId.eq(org.id())).all(db).await?;
    let idle =
        Vec::from_iter(claims.into_iter().map(|row| row.id).filter(|id| !org.members.get(id).is_some_and(is_claimed)));
    for ids in idle.chunks(store::BATCH) {
        group_claim::Entity::delete_many().filter(group_claim::Column::Id.is_in(ids)).exec(db).await?;
    }
    for member in org.members.present().filter(|member| member.managed.is_some() && !is_claimed(member)) {
        let mut after = member.clone();
        after.mark(|managed| *managed = Managed { suspended: managed.suspended, ..Managed::default() });
        syncing.edit(member, after)?;
    }
    syncing.events.push(LogEntry::of_org(Event::DirectoryDeleted, &org, "disconnected the directory"));
    syncing.commit().await
}

async fn edit_directory(cx: &RequestContext, org: &OrgKey) -> Result<(Syncing, Option<Model>)> {
    let syncing = Syncing::by_hand(cx, org).await?;
    let row = Entity::find_by_id(syncing.org().id()).one(syncing.db()).await?;
    Ok((syncing, row))
}

async fn commit_with_token(usher: &Usher, syncing: Syncing, row: Model) -> Result<DirectoryView> {
    let token = format!("{DIRECTORY_PREFIX}{}", secret::new_secret()?);
    let origin = store::to_json(&syncing.sponsor.as_ref().map(|owner| owner.lasting_origin()).unwrap_or_default())?;
    let row =
        Model { token_hash: secret::hash(&token), origin, lapses_at: None, last_request: "null".to_owned(), ..row };
    store::save(syncing.db(), vec![row.clone()]).await?;
    let view = view(usher, syncing.db(), &syncing.org().clone().into(), &row).await?;
    syncing.commit().await.map(|()| DirectoryView { token: Some(token), ..view })
}

async fn view(usher: &Usher, db: &impl ConnectionTrait, org: &Arc<Snapshot>, row: &Model) -> Result<DirectoryView> {
    Ok(DirectoryView {
        url: scim_url(usher, org),
        token: None,
        sponsor: connections::sponsor_view(
            &Origin::read(&row.origin)?,
            Requirement::SignIn,
            db,
            Some(org),
            usher.now(),
        )
        .await?,
        token_expires_at: row.lapses_at.map(store::moment),
        users: entries::all_of(org, EntryKind::User).count(db).await?,
        last_request: store::from_json(&row.last_request)?,
        errors: store::from_json(&row.errors)?,
    })
}
