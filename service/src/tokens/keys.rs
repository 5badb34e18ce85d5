//! Agents' keys: issued by someone who manages agents, or claimed once after an approved join request.

use std::time::Duration;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{
    Change, Code, Console, Kind, MemberId, OrgKey, RequestId,
    records::{CreatedToken, EventActor, RequestStatus, TokenKind},
    requests::{KeyClaim, NewKey},
};

use super::{mint::Draft, of_member};
use crate::{
    Caller, Error, Result, Usher,
    audit::Event,
    caller::Identity,
    secret,
    store::{self, org, request},
};

const CLAIM_LIFETIME: Duration = Duration::from_secs(7 * 24 * 3600);

impl Usher {
    pub async fn create_key(&self, caller: &Caller, org: &OrgKey, id: &MemberId, new: &NewKey) -> Result<CreatedToken> {
        let pending = self.change(caller, org, Console::AgentsManage).await?;
        let visit = pending.visit();
        let agent = visit.present_member(id)?;
        if agent.kind != Kind::Agent {
            return Err(Error::invalid("member", "Only an agent has keys. A person makes their own tokens."));
        }
        let mut draft = Draft::new(TokenKind::AgentKey, &visit.identity, &new.name, new.expires_at, visit.now)?;
        draft.token.row.member_id = Some(id.to_string());
        let write = pending.pass(&[Change::HandOver(agent)]).await?;
        let mut events = Vec::new();
        if new.rotate {
            let old = of_member(write.db(), write.state.id(), agent, visit.now).await?;
            events.extend(old.iter().map(|key| key.revocation(&write.state)).collect::<Vec<Event>>());
            write.revoke_tokens(old).await?;
        }
        self.commit_token(write, draft, events).await
    }

    /// Public. The approver becomes the key's sponsor, and must still be able to hand over all that the agent holds.
    pub async fn claim_key(&self, caller: &Caller, id: &RequestId, claim: &KeyClaim) -> Result<CreatedToken> {
        let find = || {
            request::Entity::find_by_id(id.as_str())
                .filter(request::Column::ClaimHash.eq(secret::hash(&claim.claim_secret)))
        };
        let found = self.known_link(caller, find().one(&self.db.reader).await?).await?;
        let mut tx = self.begin().await?;
        let org = tx.lock(org::Column::Id, &found.org_id).await?;
        let (org, row) = org.zip(find().one(&tx.db).await?).ok_or_else(|| Error::not_found("join request"))?;
        let dead = |code, why: &str| Error::new(code, format!("{why} Ask an admin of {} for a key.", org.row.name));
        match store::from_word(&row.status)? {
            _ if row.claimed => return Err(dead(Code::Used, "This key has been claimed.")),
            _ if store::moment(row.created_at) + CLAIM_LIFETIME <= tx.now => {
                return Err(dead(Code::Expired, "This claim secret has expired."));
            }
            RequestStatus::Pending => {
                return Err(Error::new(Code::NotApproved, "This request is still waiting. Try again later."));
            }
            RequestStatus::Approved => {}
            _ => return Err(Error::new(Code::AlreadyDecided, "This request was rejected. Do not try again.")),
        }
        let agent = row.member_id.as_deref().and_then(|id| org.members.get(id)).filter(|agent| !agent.is_archived());
        let agent = agent.ok_or_else(|| dead(Code::Revoked, "This agent has been archived."))?;
        let lost_access =
            || dead(Code::IssuerLostAccess, "Whoever approved this request cannot give the agent's access now.");
        let approver = Identity::of_account(&tx.db, row.sponsor_id.as_deref().unwrap_or_default()).await?;
        let approver = approver.filter(|it| it.actor_in(&org, tx.now).is_some()).ok_or_else(lost_access)?;
        let mut draft = Draft::new(TokenKind::AgentKey, &approver, "First key", None, tx.now)?;
        draft.token.row.member_id = Some(agent.id.to_string());
        let visit = tx.visit(Some(org.clone()), approver).await?;
        let mut write = tx.pending(visit).pass(&[Change::HandOver(agent)]).await.map_err(|_| lost_access())?;
        write.actor = EventActor { name: agent.name.clone(), member: Some(agent.id.clone()), ..EventActor::default() };
        store::save(write.db(), vec![request::Model { claimed: true, ..row }]).await?;
        self.commit_token(write, draft, Vec::new()).await
    }
}
