//! Notes each new end date of a membership or a grant, so that its event can be written without looking at any other
//! member. A date that is changed or removed leaves its row, which the job then finds to mean nothing.

use std::collections::BTreeSet;

use usher_domain::{Member, Timestamp};

use super::effect::Effect;
use crate::store::end_date;

fn end_dates_of(member: Option<&Member>) -> BTreeSet<Timestamp> {
    let Some(member) = member.filter(|member| !member.is_archived()) else { return BTreeSet::new() };
    member.grants.iter().filter_map(|grant| grant.expires_at).chain(member.expires_at).collect()
}

pub fn note_new(effect: &mut Effect) {
    let mut rows = Vec::new();
    for id in &effect.changed {
        let [old, new] = [&*effect.before, &effect.after].map(|org| end_dates_of(org.members.get(id.as_str())));
        rows.extend(new.difference(&old).map(|end| end_date::Model {
            id: format!("{id}/{}", end.millis()),
            org_id: effect.org_id(),
            member_id: id.clone(),
            at: end.millis(),
        }));
    }
    effect.writes.save(rows);
}
