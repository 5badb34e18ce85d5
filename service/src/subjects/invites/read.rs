//! The list of invites, and what the holder of a link sees.

use std::sync::Arc;

use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};
use serde_json::json;
use usher_domain::{
    Console, Kind, Offer, OrgKey, Scope, Timestamp,
    records::{AgentStep, Delivery, InviteState, InviteView, Page, PublicInvite, Standing},
    requests::{InviteQuery, Paging},
};

use super::{Dead, Issuers, LOST_ACCESS};
use crate::{
    core::{caller::Caller, gate::Visit, instance::Usher, paging::Window, snapshot::Snapshot},
    error::Result,
    secret,
    store::{self, invite},
    subjects::offers::{in_words, invites::Invite, requests},
};

impl Usher {
    /// Newest first, each with its state as of now.
    pub async fn invites(&self, caller: &Caller, org: &OrgKey, paging: &Paging) -> Result<Page<InviteView>> {
        self.invites_matching(
            caller,
            org,
            &InviteQuery { state: None, limit: paging.limit, cursor: paging.cursor.clone() },
        )
        .await
    }

    /// The same, perhaps only those in one state.
    pub async fn invites_matching(
        &self,
        caller: &Caller,
        org: &OrgKey,
        query: &InviteQuery,
    ) -> Result<Page<InviteView>> {
        let visit = self.visit(caller, org, Console::InvitesManage).await?;
        let (org, now, window) = (&visit.snapshot, visit.now, Window::new(query.limit, query.cursor.as_deref())?);
        let (mut views, mut issuers, mut after) = (Vec::new(), Issuers::default(), window.after.clone());
        // A state also depends on the issuer and the member, so the database can only narrow the search.
        let size = if query.state.is_some() { store::BATCH as u64 + 1 } else { window.rows() };
        loop {
            let rows = invite::Entity::find()
                .filter(invite::Column::OrgId.eq(org.id()))
                .apply_if(query.state, |rows, state| rows.filter(could_be(state, now)))
                .apply_if(after.as_ref(), |rows, id| rows.filter(invite::Column::Id.lt(id)));
            let rows = rows.order_by_desc(invite::Column::Id).limit(size).all(&self.db.reader).await?;
            after = rows.last().filter(|_| rows.len() as u64 == size).map(|row| row.id.to_string());
            for row in rows {
                let invite = Invite::from_row(row)?;
                let mut dead = invite.own_flaw(org, now)?;
                if dead.is_none()
                    && query.state.is_none_or(|it| matches!(it, InviteState::Open | InviteState::IssuerLostAccess))
                {
                    dead = (!issuers.could_make(&self.db.reader, &visit, &invite).await?).then_some(LOST_ACCESS);
                }
                if query.state.is_none_or(|state| state == dead.as_ref().map_or(InviteState::Open, |dead| dead.0)) {
                    views.push((invite.row.id.clone(), invite.view(&visit, dead)));
                }
            }
            if after.is_none() || views.len() as u64 >= window.rows() {
                return Ok(window.page(views));
            }
        }
    }

    pub(crate) async fn find_invite(&self, caller: &Caller, token: &str) -> Result<(Invite, Arc<Snapshot>)> {
        let row =
            invite::Entity::find().filter(invite::Column::Hash.eq(secret::hash(token))).one(&self.db.reader).await?;
        let org = match &row {
            Some(row) => self.snapshot_by_id(&row.org_id).await?,
            None => None,
        };
        let (row, org) = self.known_link(caller, row.zip(org)).await?;
        Ok((Invite::from_row(row)?, org))
    }

    /// Public. Fails with the reason if the link is dead.
    pub async fn read_invite(&self, caller: &Caller, token: &str) -> Result<PublicInvite> {
        let (invite, org) = self.find_invite(caller, token).await?;
        invite.check(&self.db.reader, &org, self.now()).await?.map_err(|dead| dead.into_error(&invite, &org))?;
        let offer = invite.present_offer(&org, self.now());
        Ok(PublicInvite {
            org: org.key(),
            org_name: org.row.name.clone(),
            offer: in_words(&org, &offer),
            role: offer.role,
            member_name: invite.member(&org).map(|member| member.name.clone()),
            agent_steps: if invite.kinds.contains(&Kind::Agent) { self.agent_steps(token, &org) } else { Vec::new() },
            providers: match invite.kinds.contains(&Kind::Human) {
                true => self.provider_links(Some(&org), &format!("?invite={token}")).await?,
                false => Vec::new(),
            },
            kinds: invite.kinds,
            issuer: invite.row.issuer_name,
            email: invite.row.email,
            approval: invite.row.approval,
            message: invite.row.message,
            expires_at: store::moment(invite.row.expires_at),
        })
    }

    /// What the signed-in caller already is to the link's organization, even if the link is spent.
    pub async fn invite_standing(&self, caller: &Caller, token: &str) -> Result<Standing> {
        let identity = self.identify(caller).await?;
        let account = &identity.require_session()?.id;
        let (invite, org) = self.find_invite(caller, token).await?;
        if identity.require_session_in(Some(org.id())).is_err() {
            return Ok(Standing::Stranger);
        }
        if let Some(member) = org.members.of_account(account).filter(|member| !member.is_archived()) {
            let is_active = member.is_active(self.now());
            return Ok(Standing::Member { org: org.key(), org_name: org.row.name.clone(), is_active });
        }
        let waiting = requests::waiting_through(&self.db.reader, &invite.row.id, account, self.now()).await?;
        Ok(waiting.map_or(Standing::Stranger, Standing::Waiting))
    }

    fn agent_steps(&self, token: &str, org: &Snapshot) -> Vec<AgentStep> {
        let step = |description: &str, method: &str, path: &str, body| AgentStep {
            description: description.to_owned(),
            method: method.to_owned(),
            url: format!("{}/api/v1{path}", self.public_url()),
            body,
        };
        vec![
            step(
                "Ask to join. Send JSON. Keep `request` and `claim_secret` from the answer: the secret is shown once.",
                "POST",
                &format!("/invites/{token}/accept"),
                json!({ "kind": "agent", "name": "YOUR NAME", "capabilities": "WHAT YOU CAN DO" }),
            ),
            step(
                "Claim your key within 7 days. While the answer is 409 `not_approved`, try again every 30 seconds. \
                 The 201 answer has your `token` and `member`, once.",
                "POST",
                "/join-requests/{request}/claim-key",
                json!({ "claim_secret": "{claim_secret}" }),
            ),
            step(
                "Before each run, read your skills and tools. Send `Authorization: Bearer {token}`.",
                "GET",
                &format!("/orgs/{}/members/{{member}}/runtime", org.row.key),
                json!(null),
            ),
        ]
    }
}

fn could_be(state: InviteState, now: Timestamp) -> Condition {
    let is_unended = Condition::all().add(invite::Column::Ended.is_null());
    match state {
        InviteState::Open => is_unended.add(invite::Column::ExpiresAt.gt(now.millis())),
        InviteState::Expired => is_unended.add(invite::Column::ExpiresAt.lte(now.millis())),
        InviteState::Used => is_unended,
        InviteState::Revoked | InviteState::IssuerLostAccess => {
            Condition::any().add(invite::Column::Ended.eq(state)).add(could_be(InviteState::Open, now))
        }
    }
}

impl Invite {
    pub(super) fn view(&self, visit: &Visit, dead: Option<Dead>) -> InviteView {
        let (org, row, Offer { role, grants, mut spaces }) = (&visit.snapshot, self.row.clone(), self.offer.clone());
        spaces.retain(|space, _| visit.may_see_space(space));
        let member = self.member(org);
        InviteView {
            id: row.id,
            state: dead.as_ref().map_or(InviteState::Open, |dead| dead.0),
            reason: dead.map(|dead| dead.1.to_owned()),
            role_name: org.policy.role_name(Scope::Org, member.map_or(&role, |it| &it.role).as_ref()).to_owned(),
            role,
            grants,
            spaces,
            kinds: self.kinds.clone(),
            email: row.email,
            member: row.member_id,
            member_name: member.map(|member| member.name.clone()),
            max_uses: row.max_uses.try_into().unwrap_or_default(),
            uses: row.uses.try_into().unwrap_or_default(),
            approval: row.approval,
            message: row.message,
            mail: row.mailed_to.map(|to| Delivery { to, sent: row.mail_sent, error: row.mail_error }),
            issuer: row.issuer_name,
            created_at: store::moment(row.created_at),
            expires_at: store::moment(row.expires_at),
        }
    }
}
