//! Notes each new end date of a membership or a grant, so that its event can be written without looking at any other
//! member. A date that is changed or removed leaves its row, which the job then finds to mean nothing.

use std::collections::BTreeSet;

use usher_domain::{Member, MemberId, Timestamp};

use crate::{
    error::Result,
    snapshot::Snapshot,
    store::{self, Transaction, end_date},
};

fn end_dates_of(member: Option<&Member>) -> BTreeSet<Timestamp> {
    let Some(member) = member.filter(|member| !member.is_archived()) else { return BTreeSet::new() };
    member.grants.iter().filter_map(|grant| grant.expires_at).chain(member.expires_at).collect()
}

/// `changed` are the members who differ between the two states of the organization.
pub async fn note_new(db: &Transaction, before: &Snapshot, after: &Snapshot, changed: &[MemberId]) -> Result<()> {
    let mut rows = Vec::new();
    for id in changed {
        let [old, new] = [before, after].map(|org| end_dates_of(org.members.get(id.as_str())));
        rows.extend(new.difference(&old).map(|end| end_date::Model {
            id: format!("{id}/{}", end.millis()),
            org_id: after.id().clone(),
            member_id: id.clone(),
            at: end.millis(),
        }));
    }
    store::save(db, rows).await
}
