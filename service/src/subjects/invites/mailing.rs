//! Invites whose link goes by mail alone. Nobody else sees such a link, so using it proves the address.

use std::{collections::HashSet, time::Duration};

use sea_orm::{ColumnTrait, EntityTrait, ExprTrait, QueryFilter, QuerySelect};
use usher_domain::{Member, MemberId, records::Link};

use super::present_offer;
use crate::{
    authz::OrgContext,
    error::{Error, Result},
    jobs::Job,
    mail::Letter,
    node::Usher,
    snapshot::Snapshot,
    store::{self, Transaction, invite, quotas::Quota},
    subjects::offers::{in_words, invites::Invite},
    write::Effect,
};

const DAY: Duration = Duration::from_secs(24 * 3600);
const BY_SENDER: Quota = Quota { name: "invites by", most: 1_000, span: DAY };
const BY_ORG: Quota = Quota { name: "invites of", most: 2_000, span: DAY };
const TO_RECIPIENT: Quota = Quota { name: "invites to", most: 5, span: Duration::from_secs(3600) };

pub(super) fn recipient_of(
    usher: &Usher,
    org: &Snapshot,
    email: Option<&str>,
    member: Option<&MemberId>,
) -> Result<String> {
    usher.require_mail().map_err(|error| error.at("send"))?;
    let own = member.and_then(|id| org.members.get(id)?.email.as_deref());
    email
        .or(own)
        .map(str::to_owned)
        .ok_or_else(|| Error::invalid("send", "Give the address that the link should go to."))
}

/// Leaves those who have no mailed link that still works, and as many as today's limits allow. Returns how many wait.
pub(super) async fn keep_mailable(db: &Transaction, org_cx: &OrgContext, members: &mut Vec<&Member>) -> Result<usize> {
    let open = invite::Entity::find()
        .select_only()
        .column(invite::Column::MemberId)
        .filter(invite::Column::OrgId.eq(org_cx.snapshot.id()))
        .filter(invite::Column::MailedTo.is_not_null().and(invite::Column::MailError.is_null()))
        .filter(invite::Column::Ended.is_null().and(invite::Column::ExpiresAt.gt(org_cx.now.millis())));
    let mailed: HashSet<Option<String>> = open.into_tuple().all(db).await?.into_iter().collect();
    members.retain(|member| !mailed.contains(&Some(member.id.to_string())));
    // Two senders then count their recipients in the same order, and cannot deadlock.
    members.sort_by_key(|member| &member.email);
    let sender = org_cx.principal.answerable().unwrap_or_default();
    let room =
        BY_SENDER.left(db, &sender, org_cx.now).await?.min(BY_ORG.left(db, org_cx.snapshot.id(), org_cx.now).await?);
    // With no room, the first fails with the limit that it meets.
    Ok(members.split_off(room.max(1).min(members.len())).len())
}

/// Returns the link for the caller to pass on, or an empty one if it goes by mail.
pub(super) fn deliver(effect: &mut Effect, org_cx: &OrgContext, invite: &Invite, link: Link) -> Link {
    let row = &invite.row;
    let org = &org_cx.snapshot;
    let Some(to) = &row.mailed_to else { return link };
    let sender = org_cx.principal.answerable().unwrap_or_default();
    let limits = [
        (BY_ORG, org.id().as_str(), "This organization can mail 2,000 invites a day".to_owned()),
        (BY_SENDER, &sender, "You can mail 1,000 invites a day".to_owned()),
        (TO_RECIPIENT, to, format!("{to} can get 5 invites an hour")),
    ];
    for (quota, whose, limit) in limits {
        effect.writes.spend(quota, whose, format!("{limit}. Nothing was sent. Copy the links instead, or wait."));
    }
    let issuer = &row.issuer_name;
    let name = &org.row.name;
    let role = in_words(org, &present_offer(invite, org, org_cx.now)).role_name;
    let message = (!row.message.is_empty()).then(|| format!("They write: “{}”", row.message));
    let end = store::moment(row.expires_at).to_minute().replace('T', " ");
    let letter = Letter {
        to: to.clone(),
        subject: format!("{issuer} invites you to {name}"),
        paragraphs: [format!("{issuer} invites you to join {name} as {role}.")].into_iter().chain(message).collect(),
        link: Some(("See the invite".to_owned(), link.url)),
        footer: format!("The link works until {end} UTC, and is only for you. If you did not expect it, do nothing."),
        invite: Some(row.id.clone()),
    };
    effect.writes.schedule(Job::Mail(letter));
    Link { url: String::new(), token: String::new() }
}
