//! Lists, revokes and takes over tokens.

use sea_orm::{ColumnTrait, Condition, ConnectionTrait};
use usher_domain::{
    Change, Code, Console, MemberId, OrgKey, TokenId,
    events::{Diff, Event, Sponsorship},
    records::{CreatedToken, Page, TokenKind, TokenView},
    requests::Paging,
};

use super::{
    find, in_org,
    mint::{Draft, check_stampable},
};
use crate::{
    core::{
        caller::Caller, gate::Visit, instance::Usher, locks::Tx, log_entry::LogEntry, orphans::GRACE, paging::Window,
        snapshot::Snapshot, token::Token, write::Exemption,
    },
    error::{Error, Result},
    store::{
        self, org,
        token::{self, Column},
    },
};

/// Which of an organization's tokens an operation is about.
#[derive(Clone, Debug)]
pub enum Shelf {
    /// The caller's personal ones.
    Own,
    Organization,
    KeysOf(MemberId),
}

impl Shelf {
    pub(super) fn permission(&self, own: Console) -> Console {
        match self {
            Self::Own => own,
            Self::Organization => Console::OrgTokensManage,
            Self::KeysOf(_) => Console::AgentsManage,
        }
    }

    pub(super) fn condition(&self, visit: &Visit) -> Result<Condition> {
        let of_kind = |kind| in_org(visit.snapshot.id()).add(Column::Kind.eq(kind));
        Ok(match (self, &visit.identity.account) {
            (Self::Own, Some(account)) => of_kind(TokenKind::Personal).add(Column::AccountId.eq(&account.id)),
            (Self::Own, None) => of_kind(TokenKind::Personal)
                .add(Column::MemberId.eq(visit.actor.member_id().map_or("", MemberId::as_str))),
            (Self::Organization, _) => of_kind(TokenKind::Organization),
            (Self::KeysOf(id), _) => {
                of_kind(TokenKind::AgentKey).add(Column::MemberId.eq(visit.member(id)?.id.as_str()))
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

impl Token {
    pub(super) fn revocation(&self, org: &Snapshot) -> LogEntry {
        LogEntry::new(Event::TokenRevoked, &self.row.id, &self.row.name, format!("revoked {}", self.label(org)))
    }
}

impl Tx {
    /// A token can always end itself, also while its holder is suspended or a rule for signing in shuts it out.
    async fn revoke_own_token(mut self, caller: &Caller, org: &OrgKey) -> Result<()> {
        let org = self.lock(org::Column::Key, org.as_str()).await?.ok_or_else(|| Error::not_found("organization"))?;
        let identity = self.identify(caller).await?;
        let own = identity.token.as_ref().filter(|own| own.row.org_id.as_ref() == Some(org.id()));
        let own = own.ok_or_else(|| Error::not_found("organization"))?;
        let mut write = self.without_caller(org.clone()).exempt(Exemption::Ends).await?;
        write.actor = identity.event_actor();
        if let Some(member) = own.row.member_id.as_ref().and_then(|id| org.members.get(id.as_str())) {
            write.actor.name.clone_from(&member.name);
            write.actor.member = Some(member.id.clone());
        }
        write.tx.revoke(vec![own.row.id.clone()], write.revision()).await?;
        write.commit(own.revocation(&org)).await
    }
}

impl Usher {
    /// Newest first, without the revoked ones.
    pub async fn tokens(
        &self,
        caller: &Caller,
        org: &OrgKey,
        shelf: &Shelf,
        paging: &Paging,
    ) -> Result<Page<TokenView>> {
        let visit = self.visit(caller, org, shelf.permission(Console::TokensView)).await?;
        self.token_page(Some(&visit.snapshot), shelf.condition(&visit)?, paging).await
    }

    pub async fn revoke_token(&self, caller: &Caller, org: &OrgKey, shelf: &Shelf, id: &TokenId) -> Result<()> {
        caller.require_credential()?;
        let tx = self.begin_in(org.as_str()).await?;
        if matches!(shelf, Shelf::Own)
            && tx
                .identify(caller)
                .await?
                .token
                .is_some_and(|own| own.row.id == *id && own.row.kind == TokenKind::Personal)
        {
            return tx.revoke_own_token(caller, org).await;
        }
        let pending = tx.enter(caller, org, shelf.permission(Console::TokensManage)).await?;
        let token = one(pending.db(), shelf.condition(&pending.visit())?, id).await?;
        let write = pending.exempt(Exemption::Ends).await?;
        let event = token.revocation(&write.state);
        write.revoke_tokens(vec![token]).await?;
        write.commit(event).await
    }

    /// Makes a token like this one with a new secret, which the caller sponsors. The former secret stays its
    /// sponsor's, who knows it, and ends after the grace period.
    pub async fn take_over(&self, caller: &Caller, org: &OrgKey, shelf: &Shelf, id: &TokenId) -> Result<CreatedToken> {
        let pending = self.change(caller, org, shelf.permission(Console::TokensManage)).await?;
        let visit = pending.visit();
        let former = one(pending.db(), shelf.condition(&visit)?, id).await?;
        let stamp = former.scopes.as_deref().unwrap_or_default();
        let change = match shelf {
            Shelf::Own => return Err(Error::not_found("token")),
            Shelf::Organization => Change::Stamp(stamp),
            Shelf::KeysOf(agent) => Change::HandOver(visit.present_member(agent)?),
        };
        let write = pending.pass(&[change]).await?;
        if former.row.replaced_by.is_some() {
            return Err(Error::new(
                Code::Conflict,
                "This token has been taken over already. Use the one that replaced it.",
            ));
        }
        // One that has lapsed with its sponsor can still be taken over, which is how it is mended.
        if former.row.expires_at.is_some_and(|end| end <= visit.now.millis()) {
            return Err(Error::new(Code::Conflict, "This token is past its end date. Create a new one instead."));
        }
        stamp.iter().try_for_each(|key| check_stampable(visit.snapshot.policy.catalog(), key.as_str()))?;
        let draft = Draft::by(&visit, former.row.kind, &former.row.name, None)?.with_scopes(former.scopes.clone())?;
        let mut draft = draft.in_place_of(write.db(), &former.row).await?;
        draft.token.row.expires_at = draft.token.row.expires_at.into_iter().chain(former.row.expires_at).min();
        draft.token.row.member_id.clone_from(&former.row.member_id);
        let (new, label) = (&draft.token, draft.token.label(&visit.snapshot));
        let facts = |it: &Token| Sponsorship { sponsor: it.origin.account.clone(), token: it.row.id.clone() };
        let event = Event::TokenTakenOver(Diff::changed(facts(&former), facts(new)));
        let end = (visit.now + GRACE).min(former.end().map_or(visit.now + GRACE, store::moment));
        let summary = format!("took over {label}, with a new secret. The former one's end is {}", end.to_day());
        let event = LogEntry::new(event, id, &new.row.name, summary);
        let replaced = token::Model {
            replaced_by: Some(new.row.id.clone()),
            expires_at: Some(end.millis()),
            revision: write.revision(),
            ..former.row
        };
        store::save(write.db(), vec![replaced]).await?;
        draft.commit_as(write, vec![event]).await
    }

    /// As [`Self::take_over`], but the new secret is lost.
    pub async fn take_over_token(
        &self,
        caller: &Caller,
        org: &OrgKey,
        shelf: &Shelf,
        id: &TokenId,
    ) -> Result<TokenView> {
        Ok(self.take_over(caller, org, shelf, id).await?.details)
    }

    /// Every instance admin's.
    pub async fn instance_tokens(&self, caller: &Caller, paging: &Paging) -> Result<Page<TokenView>> {
        self.require_instance_admin(caller).await?;
        self.token_page(None, instance_wide(), paging).await
    }

    pub async fn revoke_instance_token(&self, caller: &Caller, id: &TokenId) -> Result<()> {
        caller.require_credential()?;
        let tx = self.begin_instance().await?;
        let identity = tx.identify(caller).await?;
        identity.require_instance_admin()?;
        let row = one(&tx.db, instance_wide(), id).await?.row;
        tx.revoke(vec![row.id], 0).await?;
        let summary = format!("revoked the instance token “{}”", row.name);
        tx.commit(&identity.event_actor(), LogEntry::new(Event::TokenRevoked, id, &row.name, summary)).await
    }

    async fn token_page(&self, org: Option<&Snapshot>, among: Condition, paging: &Paging) -> Result<Page<TokenView>> {
        let window = Window::of(paging)?;
        let tokens = find(&self.db.reader, among.add_option(window.after.as_ref().map(|id| Column::Id.lt(id)))).await?;
        let page = window.page(tokens.into_iter().map(|token| (token.row.id.clone(), token)));
        let mut items = Vec::new();
        for token in page.items {
            items.push(token.view(&self.db.reader, org, self.now()).await?);
        }
        Ok(Page { items, next_cursor: page.next_cursor })
    }
}
