//! Counts idle members. Someone new to that shows within ten minutes, and someone who is back or gone at once.

use usher_domain::{Member, records::Overview};

use crate::{
    core::{
        activity::{is_idle, last_seen},
        gate::Visit,
        instance::Usher,
    },
    error::Result,
    store,
};

impl Usher {
    pub(super) async fn count_idle(&self, visit: &Visit) -> Result<usize> {
        let (org, now) = (&visit.snapshot, visit.now);
        if let Some((_, known)) = self.memos.idle.get(org.id(), now) {
            let still = self.idle_among(visit, known.iter().filter_map(|id| org.members.get(id))).await?.len();
            // Past the bound there may be others.
            if known.len() < Overview::MOST_IDLE || still == known.len() {
                return Ok(still);
            }
        }
        let old_enough = org.members.groups().oldest_first().take_while(|member| is_idle(member, None, now));
        let idle = self.idle_among(visit, old_enough).await?;
        self.memos.idle.put(org.id(), now, idle.iter().map(|member| member.id.clone()).collect());
        Ok(idle.len())
    }

    async fn idle_among<'a>(
        &self,
        visit: &Visit,
        mut members: impl Iterator<Item = &'a Member>,
    ) -> Result<Vec<&'a Member>> {
        let mut idle = Vec::new();
        while idle.len() < Overview::MOST_IDLE {
            let batch: Vec<_> =
                members.by_ref().filter(|member| member.is_active(visit.now)).take(store::BATCH).collect();
            if batch.is_empty() {
                break;
            }
            let seen = last_seen(&self.db.reader, batch.iter().map(|member| member.id.to_string()).collect()).await?;
            idle.extend(batch.into_iter().filter(|it| is_idle(it, seen.get(it.id.as_str()).copied(), visit.now)));
        }
        idle.truncate(Overview::MOST_IDLE);
        Ok(idle)
    }
}
