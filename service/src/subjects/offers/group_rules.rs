//! An organization's stored group rules.

use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::{GroupRule, records::GroupRulesView};

use crate::{
    error::Result,
    snapshot::Snapshot,
    store::{self, group_rules},
    write::Effect,
};

/// Without the spaces that have been deleted.
pub async fn of(db: &impl ConnectionTrait, org: &Snapshot) -> Result<GroupRulesView> {
    let Some(row) = group_rules::Entity::find_by_id(org.id()).one(db).await? else {
        return Ok(GroupRulesView { rules: Vec::new(), version: 0 });
    };
    let mut rules: Vec<GroupRule> = store::from_json(&row.rules)?;
    rules.iter_mut().for_each(|rule| rule.spaces.retain(|space, _| org.spaces.contains_key(space)));
    rules.retain(|rule| !rule.is_empty());
    Ok(GroupRulesView { rules, version: row.version })
}

pub fn save(effect: &mut Effect, GroupRulesView { rules, version }: &GroupRulesView) -> Result<()> {
    let row = group_rules::Model {
        id: effect.org_id(),
        org_id: effect.org_id(),
        rules: store::to_json(rules)?,
        version: *version,
    };
    effect.writes.save([row]);
    Ok(())
}
