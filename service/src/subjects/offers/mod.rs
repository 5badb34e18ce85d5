//! Offers that may still become members: open invites and waiting join requests. A change to a member or a role can
//! end one, so this stands below those subjects, and below the operations of joining.

pub(crate) mod group_rules;
pub(crate) mod invites;
pub(crate) mod requests;

use usher_domain::{Offer, Scope, records::OfferInWords};

use crate::{error::Result, snapshot::Snapshot, store, write::Draft};

pub(crate) async fn open(draft: &Draft) -> Result<Vec<Offer>> {
    let org_cx = draft.org_cx();
    let invites = invites::open(draft.db(), org_cx.snapshot.id(), org_cx.now).await?;
    let requests = requests::pending(org_cx.snapshot.id(), org_cx.now).all(draft.db()).await?;
    let offers = invites
        .into_iter()
        .map(|invite| Ok(invite.offer))
        .chain(requests.iter().map(|row| store::from_json(&row.offer)));
    offers.map(|offer| Ok(org_cx.org().remaining(offer?))).collect()
}

pub(crate) fn in_words(org: &Snapshot, offer: &Offer) -> OfferInWords {
    let policy = &org.policy;
    let grants = offer.grants.iter().map(|grant| {
        let limited = if grant.limit.is_some() { " (limited)" } else { "" };
        let end =
            grant.expires_at.map(|end| format!(" until {} UTC", end.to_minute().replace('T', " "))).unwrap_or_default();
        format!("{}{limited}{end}", policy.catalog().describe(grant.permission.as_str()))
    });
    let seats = offer.spaces.iter().filter_map(|(space, role)| {
        Some(format!("{} in {}", policy.role_name(Scope::Space, Some(role)), org.spaces.get(space)?))
    });
    let entry = offer.role.as_ref().and_then(|key| policy.entry(Scope::Org, key.as_str()));
    OfferInWords {
        role_name: policy.role_name(Scope::Org, offer.role.as_ref()).to_owned(),
        role_description: entry.map(|entry| entry.spec.description.clone()).unwrap_or_default(),
        extras: grants.chain(seats).collect(),
    }
}
