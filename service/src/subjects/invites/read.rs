//! The list of invites, and what the holder of a link sees.

use std::sync::Arc;

use async_recursion::async_recursion as boxed;
use sea_orm::{
    ColumnTrait, Condition, ConnectionTrait, EntityTrait, ExprTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
    Select, sea_query::Expr,
};
use serde_json::json;
use usher_domain::{
    Console, Kind, Offer, OrgKey, Scope, Timestamp,
    records::{AgentStep, Delivery, InviteState, InviteView, Page, PublicInvite, Standing},
    requests::InviteQuery,
};

use super::{Dead, LOST_ACCESS, check_usable, issuers::Issuers, own_flaw, present_offer, take_up_listed};
use crate::{
    authn::{self, RequestContext},
    authz::{self, OrgContext},
    error::Result,
    node::Usher,
    paging::Window,
    secret,
    snapshot::Snapshot,
    store::{self, invite},
    subjects::{
        connections,
        offers::{in_words, invites::Invite, requests},
    },
};

/// Newest first, each with its state as of now.
#[boxed]
pub async fn list(cx: &RequestContext, org: &OrgKey, query: &InviteQuery) -> Result<Page<InviteView>> {
    let org_cx = authz::enter(cx, org, Console::InvitesManage).await?;
    let org = &org_cx.snapshot;
    let now = org_cx.now;
    let window = Window::new(query.limit, query.cursor.as_deref())?;
    let mut views = Vec::new();
    let mut issuers = Issuers::default();
    let mut after = window.after.clone();
    // A state also depends on the issuer and the member, so the database can only narrow the search.
    let size = if query.state.is_some() { store::BATCH as u64 + 1 } else { window.rows() };
    loop {
        let rows = invite::Entity::find()
            .filter(invite::Column::OrgId.eq(org.id()))
            .apply_if(query.state, |rows, state| rows.filter(could_be(state, now)))
            .apply_if(after.as_ref(), |rows, id| rows.filter(invite::Column::Id.lt(id)));
        let rows = rows.order_by_desc(invite::Column::Id).limit(size).all(&cx.db.reader).await?;
        after = rows.last().filter(|_| rows.len() as u64 == size).map(|row| row.id.to_string());
        for row in rows {
            let invite = Invite::from_row(row)?;
            let mut dead = own_flaw(&invite, org, now)?;
            if dead.is_none()
                && query.state.is_none_or(|it| matches!(it, InviteState::Open | InviteState::IssuerLostAccess))
            {
                dead = (!issuers.could_make(&cx.db.reader, &org_cx, &invite).await?).then_some(LOST_ACCESS);
            }
            if query.state.is_none_or(|state| state == dead.as_ref().map_or(InviteState::Open, |dead| dead.0)) {
                views.push((invite.row.id.clone(), invite_view(&invite, &org_cx, dead)));
            }
        }
        if after.is_none() || views.len() as u64 >= window.rows() {
            return Ok(window.page(views));
        }
    }
}

pub(crate) async fn find_by_token(cx: &RequestContext, token: &str) -> Result<(Invite, Arc<Snapshot>)> {
    let row = invite::Entity::find().filter(invite::Column::Hash.eq(secret::hash(token))).one(&cx.db.reader).await?;
    let org = match &row {
        Some(row) => cx.snapshots.by_id(&row.org_id).await?,
        None => None,
    };
    let (row, org) = authn::known_link(cx, row.zip(org)).await?;
    Ok((Invite::from_row(row)?, org))
}

/// The oldest invites for this address that have not ended, in any organization.
fn bound_to(email: &str, now: Timestamp) -> Select<invite::Entity> {
    const MOST_TRIED: u64 = 20;
    let unspent = Expr::col(invite::Column::Uses).lt(Expr::col(invite::Column::MaxUses));
    let open = invite::Entity::find().filter(could_be(InviteState::Open, now)).filter(unspent);
    open.filter(invite::Column::Email.eq(email)).order_by_asc(invite::Column::Id).limit(MOST_TRIED)
}

/// The organization's invite for this address, if it works.
pub(crate) async fn waiting_in(
    db: &impl ConnectionTrait,
    org: &Arc<Snapshot>,
    email: &str,
    now: Timestamp,
) -> Result<Option<Invite>> {
    for row in bound_to(email, now).filter(invite::Column::OrgId.eq(org.id())).all(db).await? {
        let invite = Invite::from_row(row)?;
        if check_usable(&invite, db, org, now).await?.is_ok() {
            return Ok(Some(invite));
        }
    }
    Ok(None)
}

/// The oldest that works, of any organization's, so that a later invite lures nobody elsewhere.
pub(crate) async fn waiting_anywhere(usher: &Usher, email: &str) -> Result<Option<(Invite, Arc<Snapshot>)>> {
    for row in bound_to(email, usher.now()).all(&usher.db.reader).await? {
        let Some(org) = usher.snapshots.by_id(&row.org_id).await? else { continue };
        let invite = Invite::from_row(row)?;
        if check_usable(&invite, &usher.db.reader, &org, usher.now()).await?.is_ok() {
            return Ok(Some((invite, org)));
        }
    }
    Ok(None)
}

/// Public. Fails with the reason if the link is dead.
#[boxed]
pub async fn read(cx: &RequestContext, token: &str) -> Result<PublicInvite> {
    let (mut invite, org) = find_by_token(cx, token).await?;
    let issuer =
        check_usable(&invite, &cx.db.reader, &org, cx.now()).await?.map_err(|dead| dead.into_error(&invite, &org))?;
    take_up_listed(&mut invite, &issuer);
    let offer = present_offer(&invite, &org, cx.now());
    Ok(PublicInvite {
        org: org.key(),
        org_name: org.row.name.clone(),
        offer: in_words(&org, &offer),
        role: offer.role,
        member_name: invite.member(&org).map(|member| member.name.clone()),
        member_email: invite.member(&org).and_then(|member| member.email.clone()),
        agent_steps: if invite.kinds.contains(&Kind::Agent) { agent_steps(cx, token, &org) } else { Vec::new() },
        providers: if invite.kinds.contains(&Kind::Human) {
            connections::provider_links(cx, Some(&org), &format!("?invite={token}")).await?
        } else {
            Vec::new()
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
#[boxed]
pub async fn standing(cx: &RequestContext, token: &str) -> Result<Standing> {
    let principal = authn::identify(cx).await?;
    let account = &principal.require_session()?.id;
    let (invite, org) = find_by_token(cx, token).await?;
    if principal.require_session_in(Some(org.id())).is_err() {
        return Ok(Standing::Stranger);
    }
    if let Some(member) = org.members.of_account(account).filter(|member| !member.is_archived()) {
        let is_active = member.is_active(cx.now());
        return Ok(Standing::Member { org: org.key(), org_name: org.row.name.clone(), is_active });
    }
    let waiting = requests::waiting_through(&cx.db.reader, &invite.row.id, account, cx.now()).await?;
    Ok(waiting.map_or(Standing::Stranger, Standing::Waiting))
}

fn agent_steps(usher: &Usher, token: &str, org: &Snapshot) -> Vec<AgentStep> {
    let step = |description: &str, method: &str, path: &str, body| AgentStep {
        description: description.to_owned(),
        method: method.to_owned(),
        url: format!("{}/api/v1{path}", usher.public_url()),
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

fn could_be(state: InviteState, now: Timestamp) -> Condition {
    let is_unended = Condition::all().add(invite::Column::Ended.is_null());
    match state {
        InviteState::Open => is_unended.add(invite::Column::ExpiresAt.gt(now.millis())),
        InviteState::Expired => is_unended.add(invite::Column::ExpiresAt.lte(now.millis())),
        InviteState::Used => Condition::all(),
        InviteState::Revoked | InviteState::IssuerLostAccess => {
            Condition::any().add(invite::Column::Ended.eq(state)).add(could_be(InviteState::Open, now))
        }
    }
}

pub(super) fn invite_view(invite: &Invite, org_cx: &OrgContext, dead: Option<Dead>) -> InviteView {
    let org = &org_cx.snapshot;
    let row = invite.row.clone();
    let Offer { role, grants, mut spaces } = invite.offer.clone();
    spaces.retain(|space, _| org_cx.may_see_space(space));
    let member = invite.member(org);
    InviteView {
        id: row.id,
        is_replaced: row.is_replaced,
        state: dead.as_ref().map_or(InviteState::Open, |dead| dead.0),
        reason: dead.map(|dead| dead.1.to_owned()),
        role_name: org.policy.role_name(Scope::Org, member.map_or(&role, |it| &it.role).as_ref()).to_owned(),
        role,
        grants,
        spaces,
        kinds: invite.kinds.clone(),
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
