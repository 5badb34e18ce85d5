//! Writes an event when the end date of a membership or a grant has passed. Decisions never wait for it.

use std::{collections::BTreeSet, convert::Infallible, time::Duration};

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select};
use usher_domain::{
    OrgId, Timestamp,
    events::{Diff, EndFacts, Event},
};

use crate::{
    audit::LogEntry,
    error::Result,
    jobs::{self, Job},
    node::{Tx, Usher},
    snapshot::Snapshot,
    store::{
        self,
        end_date::{self, Column},
        org,
    },
    write::{self, Effect, Exemption, secrets},
};

const PAUSE: Duration = Duration::from_secs(2);
/// End dates in one transaction, for which the organization's other changes wait.
const BATCH: u64 = 2_000;

fn passed(now: Timestamp) -> Select<end_date::Entity> {
    end_date::Entity::find().filter(Column::At.lte(now.millis()))
}

/// Never returns. While no end date has passed, each look is one read of an index.
pub(crate) async fn watch_end_dates(usher: &Usher) -> Infallible {
    loop {
        // A fault of the database is logged already, and the next look tries again.
        let _ = queue_passed_end_dates(usher).await;
        tokio::time::sleep(PAUSE).await;
    }
}

/// One job for each organization, however many nodes queue it.
async fn queue_passed_end_dates(usher: &Usher) -> Result<()> {
    let now = usher.now();
    // Without DISTINCT, which would tempt the planner to walk the index of organizations.
    let orgs = passed(now)
        .filter(store::in_open_org(Column::OrgId))
        .select_only()
        .column(Column::OrgId)
        .order_by_asc(Column::At)
        .limit(BATCH);
    let orgs: BTreeSet<OrgId> = orgs.into_tuple::<OrgId>().all(&usher.db.reader).await?.into_iter().collect();
    for org in orgs {
        jobs::enqueue(&usher.db.writer, Job::EndDates(org).row(usher, now)?).await?;
        usher.has_work.notify_one();
    }
    Ok(())
}

/// Each row is deleted in the transaction that writes its events, so they are written once.
pub(crate) async fn log_passed_end_dates(usher: &Usher, id: &OrgId) -> Result<()> {
    // Loaded before the lock is taken, since a large organization takes a moment.
    let Some(key) = usher.snapshots.by_id(id).await?.map(|org| org.key()) else { return Ok(()) };
    loop {
        let mut tx = Tx::in_org(usher, &key).await?;
        let Some(org) = tx.lock(org::Column::Id, id).await? else { return Ok(()) };
        let rows =
            passed(tx.now).filter(Column::OrgId.eq(id)).order_by_asc(Column::At).limit(BATCH).all(&tx.db).await?;
        if rows.is_empty() {
            return Ok(());
        }

        let mut events: Vec<_> = rows.iter().flat_map(|row| events_of(&org, row)).collect();
        let mut effect = Effect::without_caller(&tx, org, Exemption::Ends)?;
        effect.before_at = store::moment(rows[0].at - 1);
        effect.writes.execute(end_date::Entity::delete_many().filter(Column::Id.is_in(rows.iter().map(|row| &row.id))));
        let members: BTreeSet<_> = rows.iter().map(|row| &row.member_id).collect();
        events.extend(
            secrets::follow_sponsors(&mut effect, &tx.db, |origin| origin.may_go_back_to(|id| members.contains(id)))
                .await?,
        );
        write::commit(tx, effect.logged(events, ())?).await?;
    }
}

/// None if the date has been changed since, or the member archived.
fn events_of(org: &Snapshot, row: &end_date::Model) -> Vec<LogEntry> {
    let Some(member) = org.members.get(row.member_id.as_str()).filter(|member| !member.is_archived()) else {
        return Vec::new();
    };
    let end = store::moment(row.at);
    let entry = |event, what: &str| {
        LogEntry::new(event, &member.id, &member.name, format!("noted that {}'s {what} has ended", member.name))
    };
    let grants = member.grants.iter().filter(|grant| grant.expires_at == Some(end)).map(|grant| {
        let what = format!("grant of “{}”", org.policy.catalog().describe(grant.permission.as_str()));
        entry(Event::GrantEnded(Diff::created(grant.clone())), &what)
    });
    let membership = member.expires_at.filter(|own| *own == end);
    let membership =
        membership.map(|expires_at| entry(Event::MemberEnded(Diff::created(EndFacts { expires_at })), "membership"));
    grants.chain(membership).collect()
}
