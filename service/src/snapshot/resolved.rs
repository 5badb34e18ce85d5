//! On PostgreSQL, writes down what the engine resolves, in the transaction of each change. The SQL functions read
//! these rows, and so restate no rule.

use std::collections::{BTreeMap, HashSet};

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QuerySelect, sea_query::Expr};
use usher_domain::{Actor, Member, Org, OrgId, Roster, Timestamp};

use super::{org::Snapshot, policies::Policies};
use crate::{
    error::Result,
    secret,
    store::{BATCH, Db, member_profile, org, profile_permission, save, spellings::other_spellings, to_json},
};

const EVERY_SPACE: &str = "*";

/// Resolves the organizations anew whose rows a migration has marked, each under the lock that its writers take.
pub async fn renew_stale(db: &Db) -> Result<()> {
    if !db.is_postgres() {
        return Ok(());
    }
    let stale = profile_permission::Entity::find().filter(Expr::cust("is_stale"));
    let ids = stale.select_only().column(profile_permission::Column::OrgId).distinct();
    for id in ids.into_tuple::<OrgId>().all(&db.reader).await? {
        let tx = db.begin_write().await?;
        if let Some(row) = org::Entity::find_by_id(id).lock_exclusive().one(&tx).await? {
            rewrite_all(&tx, &Snapshot::load(&tx, &Policies::default(), row, None).await?).await?;
        }
        tx.commit().await?;
    }
    Ok(())
}

/// For all members, as after a change of the policy.
pub async fn rewrite_all(db: &impl ConnectionTrait, org: &Snapshot) -> Result<()> {
    profile_permission::Entity::delete_many().filter(profile_permission::Column::OrgId.eq(org.id())).exec(db).await?;
    let members: Vec<_> = org.members.all().collect();
    let mut written = HashSet::new();
    for member in &members {
        let profile = profile_of(member)?;
        if !written.contains(&profile) {
            save(db, permissions(org, member, &profile)).await?;
            written.insert(profile);
        }
    }
    Ok(())
}

/// For members who changed.
pub async fn write(db: &impl ConnectionTrait, org: &Snapshot, members: Vec<&Member>) -> Result<()> {
    let mut known = HashSet::new();
    for batch in members.chunks(BATCH) {
        let mut links = Vec::new();
        for member in batch {
            let profile = profile_of(member)?;
            let stored = profile_permission::Entity::find().filter(profile_permission::Column::OrgId.eq(org.id()));
            if known.insert(profile.clone())
                && stored.filter(profile_permission::Column::Profile.eq(&profile)).one(db).await?.is_none()
            {
                save(db, permissions(org, member, &profile)).await?;
            }
            let [email_form, email_ascii] = other_spellings(member.email.as_deref().unwrap_or_default());
            let id = member.id.clone();
            let org_id = org.id().to_owned();
            links.push(member_profile::Model { id, org_id, profile, email_form, email_ascii });
        }
        save(db, links).await?;
    }
    Ok(())
}

fn profile_of(member: &Member) -> Result<String> {
    Ok(secret::hash(&to_json(&member.offer())?))
}

/// Access only shrinks as grants end, so asking just before each end finds how long each permission lasts.
fn permissions(org: &Snapshot, member: &Member, profile: &str) -> Vec<profile_permission::Model> {
    let holder = Member { id: member.id.clone(), ..Member::default() }.with_offer(member.offer());
    let actor = Actor::member(&holder.id);
    let roster = Roster { members: vec![holder], ..Roster::default() };
    let mut ends: Vec<_> = member.grants.iter().filter_map(|grant| grant.expires_at).map(Timestamp::millis).collect();
    ends.sort_unstable();
    let mut lasting = BTreeMap::new();
    for end in ends.into_iter().map(Some).chain([None]) {
        let at = Org {
            policy: &org.policy,
            directory: &roster,
            now: Timestamp::from_millis(end.map_or(i64::MAX, |end| end - 1)),
        };
        for space in [None, Some(EVERY_SPACE)].into_iter().chain(member.spaces.keys().map(|key| Some(key.as_str()))) {
            let outright = at.access(&actor, space).into_iter().filter(|held| held.limit.is_none());
            lasting.extend(outright.map(|held| ((space.unwrap_or_default(), held.permission), end)));
        }
    }
    let row = |((space, permission), ends_at): ((&str, usher_domain::PermissionKey), _)| profile_permission::Model {
        id: format!("{}/{profile}/{space}/{permission}", org.id()),
        org_id: org.id().to_owned(),
        profile: profile.to_owned(),
        permission: permission.clone(),
        space: space.to_owned(),
        ends_at,
    };
    lasting.into_iter().map(row).collect()
}
