//! Lists, revokes and takes over tokens.

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, Condition};
use usher_domain::{
    Change, Code, Console, OrgKey, TokenId,
    events::{Diff, Event, Sponsorship},
    records::{CreatedToken, Page, TokenKind, TokenView},
    requests::Paging,
};

use super::{
    find,
    mint::{NewSecret, check_stampable},
    owner::{TokenOwner, instance_wide, one},
    revoke_in_instance, revoke_tokens, view,
};
use crate::{
    audit::LogEntry,
    authn::{self, RequestContext},
    authz,
    error::{Error, Result},
    node::{Tx, Usher},
    paging::Window,
    snapshot::{Snapshot, Token},
    store::{
        self, org,
        token::{self, Column},
    },
    write::{self, Effect, Exemption, secrets::GRACE},
};

pub(super) fn revocation(token: &Token, org: &Snapshot) -> LogEntry {
    LogEntry::new(Event::TokenRevoked, &token.row.id, &token.row.name, format!("revoked {}", org.token_label(token)))
}

/// A token can always end itself, also while its holder is suspended or a rule for signing in shuts it out.
async fn revoke_own_token(mut tx: Tx, cx: &RequestContext, org: &OrgKey) -> Result<()> {
    let org = tx.lock(org::Column::Key, org.as_str()).await?.ok_or_else(|| Error::not_found("organization"))?;
    let principal = authn::identify_in_tx(&tx, cx).await?;
    let own = principal.token().filter(|own| own.row.org_id.as_ref() == Some(org.id()));
    let own = own.ok_or_else(|| Error::not_found("organization"))?;
    let mut effect = Effect::without_caller(&tx, org.clone(), Exemption::Ends)?;
    effect.actor = principal.event_actor();
    if let Some(member) = own.row.member_id.as_ref().and_then(|id| org.members.get(id.as_str())) {
        effect.actor.name.clone_from(&member.name);
        effect.actor.member = Some(member.id.clone());
    }
    revoke_tokens(&mut effect, &tx.db, vec![Token::from_row(own.row.clone())?]).await?;
    write::commit(tx, effect.logged([revocation(own, &org)], ())?).await
}

/// Newest first, without the revoked ones.
#[boxed]
pub async fn list(cx: &RequestContext, org: &OrgKey, whose: &TokenOwner, paging: &Paging) -> Result<Page<TokenView>> {
    let org_cx = authz::enter(cx, org, whose.permission(Console::TokensView)).await?;
    token_page(cx, Some(&org_cx.snapshot), whose.condition(&org_cx)?, paging).await
}

#[boxed]
pub async fn revoke(cx: &RequestContext, org: &OrgKey, whose: &TokenOwner, id: &TokenId) -> Result<()> {
    cx.require_credential()?;
    let tx = Tx::in_org(cx, org.as_str()).await?;
    if matches!(whose, TokenOwner::Own)
        && authn::identify_in_tx(&tx, cx)
            .await?
            .token()
            .is_some_and(|own| own.row.id == *id && own.row.kind == TokenKind::Personal)
    {
        return revoke_own_token(tx, cx, org).await;
    }
    write::change_in(tx, cx, org, whose.permission(Console::TokensManage), async |draft| {
        let token = one(draft.db(), whose.condition(draft.org_cx())?, id).await?;
        let mut effect = draft.exempt(Exemption::Ends)?;
        let event = revocation(&token, &effect.after);
        revoke_tokens(&mut effect, draft.db(), vec![token]).await?;
        effect.logged([event], ())
    })
    .await
}

/// Makes a token like this one with a new secret, which the caller sponsors. The former secret stays its
/// sponsor's, who knows it, and ends after the grace period.
#[boxed]
pub async fn take_over(cx: &RequestContext, org: &OrgKey, whose: &TokenOwner, id: &TokenId) -> Result<CreatedToken> {
    write::change(cx, org, whose.permission(Console::TokensManage), async |draft| {
        let org_cx = draft.org_cx();
        let former = one(draft.db(), whose.condition(org_cx)?, id).await?;
        let stamp = former.scopes.as_deref().unwrap_or_default();
        let change = match whose {
            TokenOwner::Own => return Err(Error::not_found("token")),
            TokenOwner::Organization => Change::Stamp(stamp),
            TokenOwner::KeysOf(agent) => Change::HandOver(org_cx.present_member(agent)?),
        };
        let mut effect = draft.pass(&[change])?;
        if former.row.replaced_by.is_some() {
            return Err(Error::new(
                Code::Conflict,
                "This token has been taken over already. Use the one that replaced it.",
            ));
        }
        // One that has lapsed with its sponsor can still be taken over, which is how it is mended.
        if former.row.expires_at.is_some_and(|end| end <= org_cx.now.millis()) {
            return Err(Error::new(Code::Conflict, "This token is past its end date. Create a new one instead."));
        }
        stamp.iter().try_for_each(|key| check_stampable(org_cx.snapshot.policy.catalog(), key.as_str()))?;
        let new_secret =
            NewSecret::by(org_cx, former.row.kind, &former.row.name, None)?.with_scopes(former.scopes.clone())?;
        let mut new_secret = new_secret.in_place_of(draft.db(), &former.row).await?;
        new_secret.token.row.expires_at =
            new_secret.token.row.expires_at.into_iter().chain(former.row.expires_at).min();
        new_secret.token.row.member_id.clone_from(&former.row.member_id);
        let new = &new_secret.token;
        let label = org_cx.snapshot.token_label(&new_secret.token);
        let facts = |it: &Token| Sponsorship { sponsor: it.origin.account.clone(), token: it.row.id.clone() };
        let event = Event::TokenTakenOver(Diff::changed(facts(&former), facts(new)));
        let end = (org_cx.now + GRACE).min(former.end().map_or(org_cx.now + GRACE, store::moment));
        let summary = format!("took over {label}, with a new secret. The former one's end is {}", end.to_day());
        let event = LogEntry::new(event, id, &new.row.name, summary);
        let replaced =
            token::Model { replaced_by: Some(new.row.id.clone()), expires_at: Some(end.millis()), ..former.row };
        effect.put_tokens(vec![replaced])?;
        let created = new_secret.put(&mut effect, draft.db()).await?;
        effect.logged([event], created)
    })
    .await
}

/// Every instance admin's.
#[boxed]
pub async fn instance_tokens(cx: &RequestContext, paging: &Paging) -> Result<Page<TokenView>> {
    authz::require_instance_admin(cx).await?;
    token_page(cx, None, instance_wide(), paging).await
}

#[boxed]
pub async fn revoke_instance_token(cx: &RequestContext, id: &TokenId) -> Result<()> {
    cx.require_credential()?;
    let tx = Tx::in_instance(cx).await?;
    let principal = authn::identify_in_tx(&tx, cx).await?;
    principal.require_instance_admin()?;
    let token = one(&tx.db, instance_wide(), id).await?;
    let row = token.row.clone();
    revoke_in_instance(&tx, vec![token]).await?;
    let summary = format!("revoked the instance token “{}”", row.name);
    write::commit_to_instance(tx, &principal.event_actor(), LogEntry::new(Event::TokenRevoked, id, &row.name, summary))
        .await
}

async fn token_page(
    usher: &Usher,
    org: Option<&Snapshot>,
    among: Condition,
    paging: &Paging,
) -> Result<Page<TokenView>> {
    let window = Window::of(paging)?;
    let tokens = find(&usher.db.reader, among.add_option(window.after.as_ref().map(|id| Column::Id.lt(id)))).await?;
    let page = window.page(tokens.into_iter().map(|token| (token.row.id.clone(), token)));
    let mut items = Vec::new();
    for token in page.items {
        items.push(view::token_view(&token, &usher.db.reader, org, usher.now()).await?);
    }
    Ok(Page { items, next_cursor: page.next_cursor })
}
