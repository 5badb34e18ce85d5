//! Counts idle members. Someone new to that shows within ten minutes, and someone who is back or gone at once.

use usher_domain::{Member, MemberId, records::Overview};

use crate::{
    authz::OrgContext,
    error::Result,
    node::{Memo, Usher, is_idle, last_seen},
    store,
};

/// Those who were idle, up to a bound.
#[derive(Clone)]
struct IdleMembers(Vec<MemberId>);

pub(super) async fn count_idle(usher: &Usher, org_cx: &OrgContext) -> Result<usize> {
    let org = &org_cx.snapshot;
    let now = org_cx.now;
    let memo = usher.state::<Memo<IdleMembers>>();
    if let Some((_, IdleMembers(known))) = memo.get(org.id(), now) {
        let still = idle_among(usher, org_cx, known.iter().filter_map(|id| org.members.get(id))).await?.len();
        // Past the bound there may be others.
        if known.len() < Overview::MOST_IDLE || still == known.len() {
            return Ok(still);
        }
    }
    let old_enough = org.members.groups().oldest_first().take_while(|member| is_idle(member, None, now));
    let idle = idle_among(usher, org_cx, old_enough).await?;
    memo.put(org.id(), now, IdleMembers(idle.iter().map(|member| member.id.clone()).collect()));
    Ok(idle.len())
}

async fn idle_among<'a>(
    usher: &Usher,
    org_cx: &OrgContext,
    mut members: impl Iterator<Item = &'a Member>,
) -> Result<Vec<&'a Member>> {
    let mut idle = Vec::new();
    while idle.len() < Overview::MOST_IDLE {
        let batch: Vec<_> = members.by_ref().filter(|member| member.is_active(org_cx.now)).take(store::BATCH).collect();
        if batch.is_empty() {
            break;
        }
        let seen = last_seen(&usher.db.reader, batch.iter().map(|member| member.id.to_string()).collect()).await?;
        idle.extend(batch.into_iter().filter(|it| is_idle(it, seen.get(it.id.as_str()).copied(), org_cx.now)));
    }
    idle.truncate(Overview::MOST_IDLE);
    Ok(idle)
}
