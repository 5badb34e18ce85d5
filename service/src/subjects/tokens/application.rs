//! Says which application a token asks for. `authn::audience` has what follows from it.

use async_recursion::async_recursion as boxed;
use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::{
    Console, OrgId, OrgKey, TokenId,
    events::{AudienceFacts, Diff, Event},
    records::{ApplicationName, TokenView},
    requests::TokenPatch,
    text,
};

use super::{
    owner::{TokenOwner, instance_wide, one},
    view,
};
use crate::{
    audit::LogEntry,
    authn::{self, Audiences, RequestContext, applications_in},
    authz,
    error::{Error, Result},
    node::Tx,
    snapshot::Token,
    store::{self, application},
    write::{self, Exemption},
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

/// Applies the patch, and returns its event.
async fn point_at(token: &mut Token, db: &impl ConnectionTrait, patch: &TokenPatch, label: &str) -> Result<LogEntry> {
    let org = token.row.org_id.as_ref();
    let before = Audiences::of(db, org).await?.application_of(&token.row).map(str::to_owned);
    let application = match &patch.application {
        Some(typed) => Some(named(db, org, typed).await?),
        None => None,
    };
    let summary = match &application {
        Some(application) => format!("made {label} ask for the application “{}”", application.name),
        None => format!("made {label} name no application"),
    };
    token.row.application = application.map(|it| it.client_id);
    token.row.has_chosen_application = true;
    let [before, after] = [before, token.row.application.clone()].map(|application| AudienceFacts { application });
    Ok(LogEntry::new(Event::TokenUpdated(Diff::changed(before, after)), &token.row.id, &token.row.name, summary))
}

/// Those that a token can name: in an organization, or with `None` an instance token.
#[boxed]
pub async fn application_names(cx: &RequestContext, org: Option<&OrgKey>) -> Result<Vec<ApplicationName>> {
    let Some(org) = org else {
        authz::require_instance_admin(cx).await?;
        return names(&cx.db.reader, None).await;
    };
    let org_cx = authz::enter(cx, org, Console::OrgTokensManage).await?;
    names(&cx.db.reader, Some(org_cx.snapshot.id())).await
}

#[boxed]
pub async fn update(
    cx: &RequestContext,
    org: &OrgKey,
    whose: &TokenOwner,
    id: &TokenId,
    patch: &TokenPatch,
) -> Result<TokenView> {
    write::change(cx, org, whose.permission(Console::TokensManage), async |draft| {
        let mut token = one(draft.db(), whose.condition(draft.org_cx())?, id).await?;
        let mut effect = draft.exempt(Exemption::Connects)?;
        let label = effect.after.token_label(&token);
        let event = point_at(&mut token, draft.db(), patch, &label).await?;
        effect.put_tokens(vec![token.row.clone()])?;
        let view = view::token_view(&token, draft.db(), Some(&effect.after), effect.now).await?;
        effect.logged([event], view)
    })
    .await
}

#[boxed]
pub async fn update_instance_token(cx: &RequestContext, id: &TokenId, patch: &TokenPatch) -> Result<TokenView> {
    cx.require_credential()?;
    let tx = Tx::in_instance(cx).await?;
    let principal = authn::identify_in_tx(&tx, cx).await?;
    principal.require_instance_admin()?;
    let mut token = one(&tx.db, instance_wide(), id).await?;
    let label = format!("the instance token “{}”", token.row.name);
    let event = point_at(&mut token, &tx.db, patch, &label).await?;
    store::save(&tx.db, vec![token.row.clone()]).await?;
    let view = view::token_view(&token, &tx.db, None, tx.now).await?;
    write::commit_to_instance(tx, &principal.event_actor(), event).await.map(|()| view)
}
