//! Gives members the roles that their groups' rules say.

use std::collections::{HashMap, HashSet};

use sea_orm::{ColumnTrait, EntityTrait, ExprTrait, QueryFilter};
use usher_domain::{Member, MemberId};

use super::{
    claims, confirmed,
    entries::{self, DirectoryEntry},
    syncing::Syncing,
};
use crate::{
    error::Result,
    store::{self, BATCH, directory, entry, group_claim, group_member},
};

#[derive(Default)]
pub struct Regrouped {
    /// Each as they were, and as they are.
    pub changed: Vec<(Member, Member)>,
    /// How many get less than the rules say, for want of a confirmed match.
    pub unconfirmed: usize,
}

pub(crate) async fn regroup_all(syncing: &mut Syncing) -> Result<Regrouped> {
    let ids: Vec<_> = syncing.org().members.present().map(|member| member.id.clone()).collect();
    regroup(syncing, &ids).await
}

/// A member's groups are the directory's. For anyone else they are the provider's last claim, which gives only
/// while there is no directory.
pub(crate) async fn regroup(syncing: &mut Syncing, ids: &[MemberId]) -> Result<Regrouped> {
    let org = syncing.org().clone();
    let rules = syncing.rules.rules.clone();
    let mut outcome = Regrouped::default();
    let mut members: Vec<_> = ids.iter().filter_map(|id| org.members.get(id)).collect();
    members.retain(|it| (!rules.is_empty() || it.managed.is_some()) && (syncing.sponsor.is_some() || !it.is_owner()));
    let view = org.at(syncing.effect.now);
    let folded = Vec::from_iter(rules.iter().map(|rule| rule.group.to_lowercase()));
    for members in members.chunks(BATCH) {
        let ids: Vec<_> = members.iter().map(|member| member.id.as_str()).collect();
        let mut users = entries::of_members(syncing.db(), &org, &ids).await?;
        users.retain(|user| !syncing.unsaved.contains_key(&user.row.id));
        users.extend(
            syncing
                .unsaved
                .values()
                .filter(|user| user.row.member_id.as_deref().is_some_and(|id| ids.contains(&id)))
                .cloned(),
        );
        confirmed::note_confirmed(syncing, &mut users).await?;
        let groups = groups_of(syncing, &users).await?;
        let claims = claims_of(syncing, &ids).await?;
        let users: HashMap<_, _> = users.iter().filter_map(|it| Some((it.row.member_id.as_ref()?, it))).collect();
        let is_connected =
            !users.is_empty() || directory::Entity::find_by_id(org.id()).one(syncing.db()).await?.is_some();
        for before in members {
            let user = users.get(&before.id);
            let applies = |(rule, folded): &(&usher_domain::GroupRule, &String)| match user {
                Some(user) => groups.contains(&(user.row.id.clone(), (*folded).clone())),
                None => {
                    claims.get(&before.id).is_some_and(|names| names.contains(&rule.group))
                        && (!is_connected || before.managed.is_some())
                }
            };
            let own: Vec<_> = rules.iter().zip(&folded).filter(applies).map(|(rule, _)| rule).collect();
            let is_trusted = user.map_or(!is_connected, |user| user.is_confirmed(&org));
            let mut after = view.regrouped(before, &own, is_trusted && syncing.sponsor.is_some());
            after.mark(|managed| managed.is_claimed = user.is_none());
            let access = |member: &Member| (member.role.clone(), member.spaces.clone());
            outcome.unconfirmed += usize::from(
                user.is_some() && !is_trusted && access(&view.regrouped(before, &own, true)) != access(&after),
            );
            if access(before) != access(&after) {
                outcome.changed.push(((*before).clone(), after.clone()));
            }
            syncing.edit(before, after)?;
        }
    }
    Ok(outcome)
}

/// Each user's id with the name of each of their groups, in lower case.
async fn groups_of(syncing: &Syncing, users: &[DirectoryEntry]) -> Result<HashSet<(String, String)>> {
    let places =
        group_member::Entity::find().filter(group_member::Column::UserId.is_in(users.iter().map(|it| &it.row.id)));
    let places = places.all(syncing.db()).await?;
    let ids = Vec::from_iter(places.iter().map(|it| it.group_id.as_str()).collect::<HashSet<_>>());
    let groups = entries::by(syncing.db(), syncing.org(), entry::Column::Id, &ids).await?;
    let names: HashMap<_, _> = groups.iter().map(|it| (&it.row.id, it.name().to_lowercase())).collect();
    Ok(places.iter().filter_map(|it| Some((it.user_id.clone(), names.get(&it.group_id)?.clone()))).collect())
}

async fn claims_of(syncing: &Syncing, members: &[&str]) -> Result<HashMap<MemberId, HashSet<String>>> {
    let rows = group_claim::Entity::find()
        .filter(claims::has_ended(syncing.effect.now).not())
        .filter(group_claim::Column::Id.is_in(members.iter().copied()))
        .all(syncing.db())
        .await?;
    rows.into_iter().map(|row| Ok((row.id, store::from_json(&row.names)?))).collect()
}
