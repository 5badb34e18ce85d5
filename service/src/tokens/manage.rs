//! Lists, revokes and takes over tokens.

use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait};
use serde_json::json;
use usher_domain::{
    Change, Console, MemberId, OrgKey, TokenId,
    records::{Page, SponsorView, TokenKind, TokenView},
    requests::Paging,
};

use super::{EVERYTHING, Token, find, in_org};
use crate::{
    Caller, Error, Result, Usher,
    audit::Event,
    caller::Identity,
    gate::Visit,
    paging::Window,
    snapshot::Snapshot,
    store::{
        self, account,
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
    fn permission(&self, own: Console) -> Console {
        match self {
            Self::Own => own,
            Self::Organization => Console::OrgTokensManage,
            Self::KeysOf(_) => Console::AgentsManage,
        }
    }

    fn condition(&self, visit: &Visit) -> Result<Condition> {
        let of_kind = |kind| in_org(visit.snapshot.id()).add(Column::Kind.eq(store::word(kind)));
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

async fn one(db: &impl ConnectionTrait, among: Condition, id: &TokenId) -> Result<Token> {
    find(db, among.add(Column::Id.eq(id.as_str()))).await?.pop().ok_or_else(|| Error::not_found("token"))
}

fn instance_wide() -> Condition {
    Condition::all().add(Column::OrgId.is_null())
}

impl Token {
    pub(super) fn revocation(&self, org: &Snapshot) -> Event {
        Event::new("token.revoked", &self.row.id, &self.row.name, format!("revoked {}", self.label(org)))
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
        let pending = self.change(caller, org, shelf.permission(Console::TokensManage)).await?;
        let token = one(pending.db(), shelf.condition(&pending.visit())?, id).await?;
        // Whoever manages tokens must be able to stop a leaked one, however much it holds.
        let write = pending.pass(&[Change::Nothing]).await?;
        let event = token.revocation(&write.state);
        write.revoke_tokens(vec![token]).await?;
        write.commit(event).await
    }

    /// Makes the caller the sponsor of a token that they could have made, and of those that were made with it.
    pub async fn take_over_token(
        &self,
        caller: &Caller,
        org: &OrgKey,
        shelf: &Shelf,
        id: &TokenId,
    ) -> Result<TokenView> {
        let pending = self.change(caller, org, shelf.permission(Console::TokensManage)).await?;
        let visit = pending.visit();
        let mut token = one(pending.db(), shelf.condition(&visit)?, id).await?;
        let change = match shelf {
            Shelf::Own => return Err(Error::not_found("token")),
            Shelf::Organization => Change::Stamp(token.scopes.as_deref().unwrap_or_default()),
            Shelf::KeysOf(agent) => Change::HandOver(visit.present_member(agent)?),
        };
        let write = pending.pass(&[change]).await?;
        let sponsor_id = visit.identity.answerable();
        let summary = format!("took over as sponsor of {}", token.label(&visit.snapshot));
        let event = Event::new("token.taken_over", id, &token.row.name, summary)
            .changing(json!({ "sponsor": token.row.sponsor_id }), json!({ "sponsor": sponsor_id }));
        token.row.sponsor_id.clone_from(&sponsor_id);
        let mut rows = vec![token.row.clone()];
        while !rows.is_empty() {
            let children = Condition::all().add(Column::ParentId.is_in(rows.iter().map(|row| &row.id)));
            let sponsored = |row| token::Model { sponsor_id: sponsor_id.clone(), revision: write.revision(), ..row };
            store::save(write.db(), rows.into_iter().map(sponsored).collect()).await?;
            rows = find(write.db(), children).await?.into_iter().map(|child| child.row).collect();
        }
        write.commit(event).await?;
        self.token_view(Some(&visit.snapshot), token).await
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
        tx.commit(&identity.event_actor(), Event::new("token.revoked", id, &row.name, summary)).await
    }

    async fn token_page(&self, org: Option<&Snapshot>, among: Condition, paging: &Paging) -> Result<Page<TokenView>> {
        let window = Window::of(paging)?;
        let tokens = find(&self.db.reader, among.add_option(window.after.as_ref().map(|id| Column::Id.lt(id)))).await?;
        let page = window.page(tokens.into_iter().map(|token| (token.row.id.clone(), token)));
        let mut items = Vec::new();
        for token in page.items {
            items.push(self.token_view(org, token).await?);
        }
        Ok(Page { items, next_cursor: page.next_cursor })
    }

    pub(super) async fn token_view(&self, org: Option<&Snapshot>, token: Token) -> Result<TokenView> {
        let Token { row, kind, scopes } = token;
        // An instance token's holder is shown as its sponsor, since all admins see it.
        let answerable = row.sponsor_id.as_ref().or(row.account_id.as_ref().filter(|_| org.is_none()));
        let account = match answerable {
            Some(id) => account::Entity::find_by_id(id).one(&self.db.reader).await?,
            None => None,
        };
        let sponsor = account.map(|account| {
            let is_here = |org| Identity::of(account.clone()).actor_in(org, self.now()).is_some();
            SponsorView {
                active: !account.disabled && org.is_none_or(is_here),
                member: org.and_then(|org| org.members.of_account(&account.id)).map(|member| member.id.clone()),
                name: account.name,
            }
        });
        Ok(TokenView {
            last_used_at: self.last_seen(vec![row.id.clone()]).await?.into_values().next(),
            id: row.id.into(),
            kind,
            name: row.name,
            hint: row.hint,
            scopes: scopes.unwrap_or_else(|| vec![EVERYTHING.into()]),
            member: row.member_id.map(Into::into),
            sponsor,
            created_at: store::moment(row.created_at),
            expires_at: row.expires_at.map(store::moment),
        })
    }
}
