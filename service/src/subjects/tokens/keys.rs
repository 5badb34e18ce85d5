//! Agents' keys: issued by someone who manages agents, or claimed once after an approved join request.

use std::time::Duration;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{
    Change, Code, Console, Kind, MemberId, OrgKey, RequestId,
    records::{CreatedToken, EventActor, RequestStatus, TokenKind},
    requests::{KeyClaim, NewKey},
};

use super::{manage, mint::NewSecret, of_member, revoke_tokens};
use crate::{
    audit::LogEntry,
    authn::{self, RequestContext},
    authz::delegation,
    error::{Error, Result},
    node::Tx,
    secret,
    snapshot::Origin,
    store::{self, org, request},
    write::{self, Effect},
};

const CLAIM_LIFETIME: Duration = Duration::from_secs(7 * 24 * 3600);

#[boxed]
pub async fn create_key(cx: &RequestContext, org: &OrgKey, id: &MemberId, new: &NewKey) -> Result<CreatedToken> {
    write::change(cx, org, Console::AgentsManage, async |draft| {
        let org_cx = draft.org_cx();
        let agent = org_cx.present_member(id)?;
        if agent.kind != Kind::Agent {
            return Err(Error::invalid("member", "Only an agent has keys. A person makes their own tokens."));
        }
        let mut new_secret = NewSecret::by(org_cx, TokenKind::AgentKey, &new.name, new.expires_at)?;
        new_secret.token.row.member_id = Some(id.clone());
        let mut effect = draft.pass(&[Change::HandOver(agent)])?;
        let mut events = Vec::new();
        let mut loses_sponsor = false;
        if new.rotate {
            let old = of_member(draft.db(), effect.after.id(), agent, org_cx.now).await?;
            events.extend(old.iter().map(|key| manage::revocation(key, &effect.after)).collect::<Vec<LogEntry>>());
            if let Some(newest) = old.iter().find(|key| key.belongs_to_org()) {
                new_secret = new_secret.in_place_of(draft.db(), &newest.row).await?;
            }
            // A key that rotates itself passes on its own origin, or the new one would end with it.
            while let Some(ended) = old.iter().find(|key| new_secret.token.origin.token.as_ref() == Some(&key.row.id)) {
                new_secret = new_secret.with_origin(ended.origin.clone())?;
            }
            let makers = delegation::makers_of(&new_secret.token.origin, draft.db()).await?;
            loses_sponsor = makers.iter().flatten().any(|maker| old.iter().any(|key| key.row.id == maker.row.id));
            revoke_tokens(&mut effect, draft.db(), old).await?;
            effect.writes.execute(
                request::Entity::update_many()
                    .col_expr(request::Column::ClaimVoided, Expr::val(true))
                    .filter(request::Column::OrgId.eq(effect.org_id()))
                    .filter(request::Column::MemberId.eq(id.as_str())),
            );
        }
        let new_secret = new_secret.asking_for(draft.db(), Some(effect.after.id()), new.application.as_deref()).await?;
        let mut plan = new_secret.plan(effect, draft.db(), events).await?;
        // It was made through a token that a rotated key had made.
        if let Some(sponsor) = plan.answer.details.sponsor.as_mut().filter(|_| loses_sponsor) {
            sponsor.active = false;
            sponsor.holds_less = false;
        }
        Ok(plan)
    })
    .await
}

/// Public. The approver becomes the key's sponsor, and must still be able to hand over all that the agent holds.
/// If they approved with a token other than a login, the key ends when that does.
#[boxed]
pub async fn claim_key(cx: &RequestContext, id: &RequestId, claim: &KeyClaim) -> Result<CreatedToken> {
    let find = || {
        request::Entity::find_by_id(id.as_str())
            .filter(request::Column::ClaimHash.eq(secret::hash(&claim.claim_secret)))
    };
    let found = authn::known_link(cx, find().one(&cx.db.reader).await?).await?;
    let org = org::Entity::find_by_id(&found.org_id).one(&cx.db.lookup).await?;
    let mut tx = Tx::in_org(cx, &org.ok_or_else(|| Error::not_found("join request"))?.key).await?;
    let org = tx.lock(org::Column::Id, &found.org_id).await?;
    let (org, row) = org.zip(find().one(&tx.db).await?).ok_or_else(|| Error::not_found("join request"))?;
    let dead = |code, why: &str| Error::new(code, format!("{why} Ask an admin of {} for a key.", org.row.name));
    match row.status {
        _ if row.claimed => return Err(dead(Code::Used, "This key has been claimed.")),
        _ if row.claim_voided => return Err(dead(Code::Revoked, "This agent's keys have been rotated.")),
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
    let approver = delegation::maker_of(&Origin::read(&row.origin)?, &tx.db, &org, tx.now).await?;
    let approver = approver.filter(|it| it.require(Console::JoinsDecide).is_ok()).ok_or_else(lost_access)?;
    let mut new_secret = NewSecret::by(&approver, TokenKind::AgentKey, "First key", None)?;
    new_secret.token.row.member_id = Some(agent.id.clone());
    let mut effect = Effect::pass(&tx, &approver, &[Change::HandOver(agent)]).map_err(|_| lost_access())?;
    effect.actor = EventActor { name: agent.name.clone(), member: Some(agent.id.clone()), ..EventActor::default() };
    effect.writes.save([request::Model { claimed: true, ..row }]);
    let plan = new_secret.plan(effect, &tx.db, Vec::new()).await?;
    write::commit(tx, plan).await
}
