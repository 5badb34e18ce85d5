//! Join requests: people and agents who accepted an invite and wait for approval.

use std::collections::{BTreeSet, HashMap};

use async_recursion::async_recursion as boxed;
use sea_orm::{ActiveEnum, ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};
use usher_domain::{
    Change, Code, Console, Member, MemberId, Offer, OrgKey, Problem, RequestId, Scope, Timestamp,
    events::Event,
    records::{DecidedRequests, JoinRequestView, MemberName, OwnRequest, Page, Preview, Refused, RequestStatus},
    requests::{Approval, RequestDecisions, RequestQuery},
};

use crate::{
    audit::LogEntry,
    authn::{self, Intent, RequestContext},
    authz::{self, Need, OrgContext},
    error::{Error, Result},
    paging::Window,
    snapshot::Snapshot,
    store::{
        self, account, invite,
        request::{self, Column},
    },
    subjects::{
        invites::Issuers,
        members::{self, Newcomer},
        offers::{in_words, requests},
    },
    write::{self, Draft, Effect, Exemption},
};

/// Newest first.
#[boxed]
pub async fn list(cx: &RequestContext, org: &OrgKey, query: &RequestQuery) -> Result<Page<JoinRequestView>> {
    let org_cx = authz::enter(cx, org, Console::JoinsDecide).await?;
    let window = Window::new(query.limit, query.cursor.as_deref())?;
    let rows = request::Entity::find()
        .filter(Column::OrgId.eq(org_cx.snapshot.id()))
        .apply_if(query.status, |rows, status| rows.filter(requests::has_status(status, org_cx.now)))
        .apply_if(query.kind, |rows, kind| rows.filter(Column::Kind.eq(kind)))
        .apply_if(window.after.as_ref(), |rows, id| rows.filter(Column::Id.lt(id)))
        .order_by_desc(Column::Id)
        .limit(window.rows())
        .all(&cx.db.reader)
        .await?;
    let mut issuers = Issuers::default();
    let mut views = Vec::new();
    for row in rows {
        let offer_lapsed = requests::status_of(&row, org_cx.now) == RequestStatus::Pending
            && issuers.offer_has_lapsed(&cx.db.reader, &org_cx, &row).await?;
        let history = history(&cx.db.reader, &org_cx, &row).await?;
        views.push((
            row.id.clone(),
            JoinRequestView { offer_lapsed, history, ..view(&org_cx.snapshot, row, org_cx.now)? },
        ));
    }
    Ok(window.page(views))
}

async fn history(db: &impl sea_orm::ConnectionTrait, org_cx: &OrgContext, row: &request::Model) -> Result<Vec<String>> {
    let Some(account) = row.account_id.as_ref().filter(|_| row.status == RequestStatus::Pending) else {
        return Ok(Vec::new());
    };
    let own = request::Entity::find().filter(Column::AccountId.eq(account)).filter(Column::OrgId.eq(&row.org_id));
    let rejected = own.filter(Column::Status.eq(RequestStatus::Rejected)).order_by_desc(Column::Id).one(db).await?;
    let ago = |at: Timestamp| at.relative_to(org_cx.now);
    let rejected = rejected.and_then(|it| {
        Some(format!(
            "{} rejected an earlier request of theirs {}.",
            it.decided_by?,
            ago(store::moment(it.decided_at?))
        ))
    });
    let archived_at = org_cx.snapshot.members.of_account(account).and_then(|member| member.archived_at);
    Ok(rejected
        .into_iter()
        .chain(archived_at.map(|at| format!("They were a member, and were archived {}.", ago(at))))
        .collect())
}

/// For the person who made it.
#[boxed]
pub async fn own(cx: &RequestContext, id: &RequestId) -> Result<OwnRequest> {
    let principal = authn::identify(cx).await?;
    let account = &principal.require_session()?.id;
    let own = request::Entity::find_by_id(id.as_str()).filter(Column::AccountId.eq(account));
    let row = own
        .one(&cx.db.reader)
        .await?
        .filter(|row| principal.require_session_in(Some(&row.org_id)).is_ok())
        .ok_or_else(|| Error::not_found("join request"))?;
    let org = cx.snapshots.by_id(&row.org_id).await?.ok_or_else(|| Error::not_found("join request"))?;
    Ok(OwnRequest {
        status: requests::status_of(&row, cx.now()),
        org: org.key(),
        org_name: org.row.name.clone(),
        invited_by: row.invited_by,
        is_member: org.members.of_account(account).is_some_and(|member| member.is_active(cx.now())),
        created_at: store::moment(row.created_at),
    })
}

/// The guard checks the approver. They take the offer as it stands only while the invite's maker could still make it.
#[boxed]
pub async fn approve(
    cx: &RequestContext,
    org: &OrgKey,
    id: &RequestId,
    mut approval: Approval,
) -> Result<JoinRequestView> {
    write::change_with_instance(cx, org, Console::JoinsDecide, async |draft| {
        let org_cx = draft.org_cx();
        let mut row = undecided(draft, id).await?;
        if approval.member.is_none() && Issuers::default().offer_has_lapsed(draft.db(), org_cx, &row).await? {
            if approval.role.is_none() {
                let detail = format!(
                    "The offer to {} has lapsed: its invite was replaced, or {} can no longer give it. To let them in, \
                 approve this request by itself and name the `role`.",
                    row.name, row.invited_by
                );
                return Err(Error::new(Code::Conflict, detail).at("role"));
            }
            approval.role_only = true;
        }
        let account = match &row.account_id {
            Some(id) => account::Entity::find_by_id(id).one(draft.db()).await?,
            None => None,
        };
        let by = org_cx.principal.answerable();
        let personal = member_meant(draft, &row, account.as_ref(), approval.member.as_ref()).await?;
        let mut effect;
        let member;
        if let (Some(known), Some(account)) = (personal, &account) {
            if known.account.is_some() {
                return Err(Error::new(Code::AlreadyMember, "That member has an account by now. Reject this request."));
            }
            if approval.role.is_some_and(|role| role != known.role) {
                return Err(Error::invalid(
                    "role",
                    "They take up a member who has a role already. Leave the role out, and change the member's instead.",
                ));
            }
            effect = draft.pass(&[Change::HandOver(known)])?;
            member = members::link_account(&mut effect, known, account, by)?;
        } else {
            let offer = approved_offer(org_cx, store::from_json(&row.offer)?, approval)?;
            effect = draft.pass(&[Change::Admit { offer: &offer, kind: row.kind }])?;
            let newcomer = match &account {
                Some(account) => Newcomer::Person { account, email_confirmed: true },
                None => Newcomer::Agent { name: &row.name },
            };
            member = members::admit(&mut effect, newcomer, offer, by)?;
        }
        row.offer = store::to_json(&member.offer())?;
        row.member_id = Some(member.id.clone());
        row.origin = store::to_json(&org_cx.lasting_origin())?;
        let view = record_decision(&mut effect, row, RequestStatus::Approved)?;
        let summary = format!("approved {} as {}", member.name, view.in_words.role_name);
        effect.logged([LogEntry::of_member(Event::MemberApproved, personal, &member, summary)], view)
    })
    .await
}

/// The member whom the asker becomes, if they are listed already. An email that was only typed decides nothing.
async fn member_meant<'a>(
    draft: &'a Draft,
    row: &request::Model,
    account: Option<&account::Model>,
    named: Option<&MemberId>,
) -> Result<Option<&'a Member>> {
    let org_cx = draft.org_cx();
    let Some(account) = account else {
        return named
            .map_or(Ok(None), |_| Err(Error::invalid("member", "An agent takes up no member. Leave this out.")));
    };
    if let Some(id) = row.member_id.as_ref().filter(|id| named.is_none_or(|named| named == *id)) {
        return org_cx.present_member(id).map(Some);
    }
    let listed = match named {
        Some(id) => members::require_listed(org_cx, "member", id)?,
        None => {
            let Some(listed) = members::listed_under(&org_cx.snapshot, &account.email) else { return Ok(None) };
            let invite = invite::Entity::find_by_id(&row.invite_id).one(draft.db()).await?;
            // A request without an invite came through a provider, which vouched for the address.
            if !account.email_proven && invite.is_some_and(|invite| invite.email.is_none()) {
                let detail = format!(
                    "{} is the email of {}, who has no account yet. If that is who asks, choose “This is that member” (`member`). \
                     Otherwise reject the request.",
                    account.email, listed.name
                );
                return Err(Error::new(Code::Taken, detail));
            }
            listed
        }
    };
    // It may be more than was offered, which is inviting.
    org_cx.require(Need::Any(&[Console::InvitesManage, Console::MembersManage]))?;
    Ok(Some(listed))
}

/// Each in a change of its own, since each may be refused for its own reason.
#[boxed]
pub async fn decide_many(cx: &RequestContext, org: &OrgKey, decisions: &RequestDecisions) -> Result<DecidedRequests> {
    const MOST_AT_ONCE: usize = 100;
    let org_cx = authz::enter(cx, org, Console::JoinsDecide).await?;
    let ids = BTreeSet::from_iter(&decisions.requests);
    if !(1..=MOST_AT_ONCE).contains(&ids.len()) {
        return Err(Error::invalid("requests", format!("Choose 1 to {MOST_AT_ONCE} requests.")));
    }
    let rows =
        request::Entity::find().filter(Column::OrgId.eq(org_cx.snapshot.id())).filter(Column::Id.is_in(ids.clone()));
    let rows = rows.all(&cx.db.reader).await?;
    let name_of =
        |id: &RequestId| rows.iter().find(|row| row.id == *id).map_or_else(|| id.to_string(), |row| row.name.clone());
    let decide = async |cx: &RequestContext, id: &RequestId| {
        if decisions.approve { approve(cx, org, id, Approval::default()).await } else { reject(cx, org, id).await }
    };
    let mut digests = HashMap::new();
    if cx.intent != Intent::Save {
        let mut parts = Vec::new();
        let mut notes = Vec::new();
        for id in &ids {
            match decide(&cx.clone().previewing(), id).await {
                Err(Error(Problem { preview: Some(part), .. })) => {
                    digests.insert(*id, part.digest.clone());
                    notes.extend(part.notes.clone());
                    parts.push(*part);
                }
                outcome => notes.extend(outcome.err().map(|why| format!("{} is left out. {why}", name_of(id)))),
            }
        }
        write::require_seen(&cx.intent, || Preview::of_all(&parts, notes))?;
    }
    let mut all = DecidedRequests { decided: Vec::new(), refused: Vec::new() };
    for id in ids {
        let own = digests.get(id).map_or_else(|| cx.clone(), |digest| cx.clone().saving_if_still(digest));
        let outcome = decide(&own, id).await;
        let name = name_of(id);
        match outcome {
            Ok(view) => all.decided.push(view),
            Err(Error(problem)) => all.refused.push(Refused { name, problem }),
        }
    }
    Ok(all)
}

#[boxed]
pub async fn reject(cx: &RequestContext, org: &OrgKey, id: &RequestId) -> Result<JoinRequestView> {
    write::change(cx, org, Console::JoinsDecide, async |draft| {
        let row = undecided(draft, id).await?;
        let mut effect = draft.exempt(Exemption::Ends)?;
        let view = record_decision(&mut effect, request::Model { member_id: None, ..row }, RequestStatus::Rejected)?;
        effect.notes.push(format!("{}'s request is rejected.", view.name));
        let summary = format!("rejected {}'s request to join", view.name);
        effect.logged([LogEntry::new(Event::JoinRequestRejected, id, &view.name, summary)], view)
    })
    .await
}

fn record_decision(effect: &mut Effect, row: request::Model, status: RequestStatus) -> Result<JoinRequestView> {
    let decided_by = Some(effect.actor.name.clone());
    let decided_at = Some(effect.now.millis());
    let row = request::Model { status, decided_by, decided_at, ..row };
    effect.writes.save([row.clone()]);
    view(&effect.after, row, effect.now)
}

async fn undecided(draft: &Draft, id: &RequestId) -> Result<request::Model> {
    let own = request::Entity::find_by_id(id.as_str()).filter(Column::OrgId.eq(draft.org_cx().snapshot.id()));
    let row = own.one(draft.db()).await?.ok_or_else(|| Error::not_found("join request"))?;
    if requests::status_of(&row, draft.org_cx().now) == RequestStatus::Lapsed {
        return Err(Error::new(Code::AlreadyDecided, "This request lapsed after 14 days. Send them a new invite."));
    }
    if row.status != RequestStatus::Pending {
        let by = row.decided_by.map_or_else(String::new, |name| format!(" by {name}"));
        return Err(Error::new(
            Code::AlreadyDecided,
            format!("This request was already {}{by}.", row.status.to_value()),
        ));
    }
    Ok(row)
}

fn approved_offer(org_cx: &OrgContext, offered: Offer, approval: Approval) -> Result<Offer> {
    let org = org_cx.org();
    let mut offer = if approval.role_only { Offer::default() } else { org.remaining(offered.clone()) };
    let chosen = approval.role.unwrap_or(offered.role.clone());
    let role = chosen.map(|key| org.policy.givable_role("role", Scope::Org, key.as_str())).transpose()?;
    offer.role = role.map(|role| role.key.clone());
    for key in offer.spaces.values() {
        org.policy.givable_role("role_only", Scope::Space, key.as_str())?;
    }
    // Deciding requests lets one give less than was offered. Giving more is inviting.
    if org.policy.gives_more(offered.role.as_ref(), offer.role.as_ref()) {
        org_cx
            .require(Need::Any(&[Console::InvitesManage, Console::MembersManage]))
            .map_err(|error| error.at("role"))?;
    }
    Ok(offer)
}

fn view(org: &Snapshot, row: request::Model, now: Timestamp) -> Result<JoinRequestView> {
    let status = requests::status_of(&row, now);
    let personal =
        row.member_id.as_deref().and_then(|id| org.members.get(id)).filter(|_| status == RequestStatus::Pending);
    let offer = org.at(now).remaining(personal.map_or(store::from_json(&row.offer), |member| Ok(member.offer()))?);
    let asks_anew = status == RequestStatus::Pending && row.member_id.is_none();
    let listed = row.email.as_deref().filter(|_| asks_anew).and_then(|email| members::listed_under(org, email));
    Ok(JoinRequestView {
        listed: listed.map(|it| MemberName {
            id: it.id.clone(),
            kind: it.kind,
            name: it.name.clone(),
            email: it.email.clone(),
        }),
        id: row.id,
        history: Vec::new(),
        status,
        kind: row.kind,
        name: row.name,
        email: row.email,
        capabilities: row.capabilities,
        in_words: in_words(org, &offer),
        offer,
        offer_lapsed: false,
        member: row.member_id,
        invited_by: row.invited_by,
        created_at: store::moment(row.created_at),
        decided_by: row.decided_by,
        decided_at: row.decided_at.map(store::moment),
    })
}
