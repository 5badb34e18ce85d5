//! Lists, revokes and takes over tokens.

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, Condition, ConnectionTrait};
use usher_domain::{
    Change, Code, Console, MemberId, OrgKey, TokenId,
    events::{Diff, Event, Sponsorship},
    records::{CreatedToken, Page, TokenKind, TokenView},
    requests::Paging,
};

use super::{
    find, in_org,
    mint::{NewSecret, check_stampable},
    revoke_in, revoke_tokens, view,
};
use crate::{
    audit::LogEntry,
    authn::{self, RequestContext},
    authz::{self, OrgContext},
    error::{Error, Result},
    node::{Tx, Usher},
    paging::Window,
    snapshot::{Snapshot, Token},
    store::{
        self, org,
        token::{self, Column},
    },
    write::{self, Exemption, secrets::GRACE},
};

/// Which of an organization's tokens an operation is about.
#[derive(Clone, Debug)]
pub enum TokenOwner {
    /// The caller's personal ones.
    Own,
    Organization,
    KeysOf(MemberId),
}

impl TokenOwner {
    pub(super) fn permission(&self, own: Console) -> Console {
        match self {
            Self::Own => own,
            Self::Organization => Console::OrgTokensManage,
            Self::KeysOf(_) => Console::AgentsManage,
        }
    }

    pub(super) fn condition(&self, org_cx: &OrgContext) -> Result<Condition> {
        let of_kind = |kind| in_org(org_cx.snapshot.id()).add(Column::Kind.eq(kind));
        Ok(match (self, org_cx.principal.account()) {
            (Self::Own, Some(account)) => of_kind(TokenKind::Personal).add(Column::AccountId.eq(&account.id)),
            (Self::Own, None) => of_kind(TokenKind::Personal)
                .add(Column::MemberId.eq(org_cx.actor.member_id().map_or("", MemberId::as_str))),
            (Self::Organization, _) => of_kind(TokenKind::Organization),
            (Self::KeysOf(id), _) => {
                of_kind(TokenKind::AgentKey).add(Column::MemberId.eq(org_cx.member(id)?.id.as_str()))
            }
        })
    }
}

pub(super) async fn one(db: &impl ConnectionTrait, among: Condition, id: &TokenId) -> Result<Token> {
    find(db, among.add(Column::Id.eq(id.as_str()))).await?.pop().ok_or_else(|| Error::not_found("token"))
}

pub(super) fn instance_wide() -> Condition {
    Condition::all().add(Column::OrgId.is_null())
}

pub(super) fn revocation(token: &Token, org: &Snapshot) -> LogEntry {
    LogEntry::new(Event::TokenRevoked, &token.row.id, &token.row.name, format!("revoked {}", token.label(org)))
}

/// A token can always end itself, also while its holder is suspended or a rule for signing in shuts it out.
async fn revoke_own_token(mut tx: Tx, cx: &RequestContext, org: &OrgKey) -> Result<()> {
    let org = tx.lock(org::Column::Key, org.as_str()).await?.ok_or_else(|| Error::not_found("organization"))?;
    let principal = authn::identify_in_tx(&tx, cx).await?;
    let own = principal.token().filter(|own| own.row.org_id.as_ref() == Some(org.id()));
    let own = own.ok_or_else(|| Error::not_found("organization"))?;
    let mut write = write::without_caller(tx, org.clone()).exempt(Exemption::Ends).await?;
    write.actor = principal.event_actor();
    if let Some(member) = own.row.member_id.as_ref().and_then(|id| org.members.get(id.as_str())) {
        write.actor.name.clone_from(&member.name);
        write.actor.member = Some(member.id.clone());
    }
    revoke_in(&write.tx, vec![own.row.id.clone()], write.revision()).await?;
    write.commit(revocation(&own, &org)).await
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
    let pending = write::enter(tx, cx, org, whose.permission(Console::TokensManage)).await?;
    let token = one(pending.db(), whose.condition(&pending.visit())?, id).await?;
    let write = pending.exempt(Exemption::Ends).await?;
    let event = revocation(&token, &write.state);
    revoke_tokens(&write, vec![token]).await?;
    write.commit(event).await
}

/// Makes a token like this one with a new secret, which the caller sponsors. The former secret stays its
/// sponsor's, who knows it, and ends after the grace period.
#[boxed]
pub async fn take_over(cx: &RequestContext, org: &OrgKey, whose: &TokenOwner, id: &TokenId) -> Result<CreatedToken> {
    let pending = write::change(cx, org, whose.permission(Console::TokensManage)).await?;
    let org_cx = pending.visit();
    let former = one(pending.db(), whose.condition(&org_cx)?, id).await?;
    let stamp = former.scopes.as_deref().unwrap_or_default();
    let change = match whose {
        TokenOwner::Own => return Err(Error::not_found("token")),
        TokenOwner::Organization => Change::Stamp(stamp),
        TokenOwner::KeysOf(agent) => Change::HandOver(org_cx.present_member(agent)?),
    };
    let write = pending.pass(&[change]).await?;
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
        NewSecret::by(&org_cx, former.row.kind, &former.row.name, None)?.with_scopes(former.scopes.clone())?;
    let mut new_secret = new_secret.in_place_of(write.db(), &former.row).await?;
    new_secret.token.row.expires_at = new_secret.token.row.expires_at.into_iter().chain(former.row.expires_at).min();
    new_secret.token.row.member_id.clone_from(&former.row.member_id);
    let (new, label) = (&new_secret.token, new_secret.token.label(&org_cx.snapshot));
    let facts = |it: &Token| Sponsorship { sponsor: it.origin.account.clone(), token: it.row.id.clone() };
    let event = Event::TokenTakenOver(Diff::changed(facts(&former), facts(new)));
    let end = (org_cx.now + GRACE).min(former.end().map_or(org_cx.now + GRACE, store::moment));
    let summary = format!("took over {label}, with a new secret. The former one's end is {}", end.to_day());
    let event = LogEntry::new(event, id, &new.row.name, summary);
    let replaced = token::Model {
        replaced_by: Some(new.row.id.clone()),
        expires_at: Some(end.millis()),
        revision: write.revision(),
        ..former.row
    };
    store::save(write.db(), vec![replaced]).await?;
    new_secret.commit_as(write, vec![event]).await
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
    let row = one(&tx.db, instance_wide(), id).await?.row;
    revoke_in(&tx, vec![row.id], 0).await?;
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
