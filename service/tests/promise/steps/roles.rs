//! Changes to roles and to the pack.

use serde_json::json;
use usher_domain::{
    Console, RoleKey, Scope,
    requests::{NewRole, PackOptions},
};
use usher_service::subjects::{orgs, roles};

use super::{Taken, Turn};

impl Turn<'_, '_> {
    pub async fn change_roles(&mut self) -> Taken {
        let caller = &self.caller.clone();
        let org = &self.org.clone();
        let scope = if self.parts().chance(70) { Scope::Org } else { Scope::Space };
        let mut definition = self.parts().definition(scope);
        self.needs(Console::RolesManage);
        Some(match self.step.name {
            "define role" => {
                (definition["key"], definition["name"]) = (self.unique("custom").into(), "Custom".into());
                let new: NewRole = self.body(scope, definition);
                let key = new.key.clone().unwrap();
                let is_pinned = new.base.as_ref().is_none_or(RoleKey::is_owner) && !self.is_owner();
                roles::create(caller, org, scope, new).await.map(|_| {
                    let known = self.sight.guard_data.policy.definition().permissions.keys().cloned().collect();
                    self.world.pinned.extend((is_pinned && scope == Scope::Org).then_some((key, known)));
                })
            }
            "edit role" => {
                let key = RoleKey::from(self.parts().custom_role(scope)?);
                let patch = if self.parts().chance(40) { json!({ "level": definition["level"] }) } else { definition };
                let keeps_pin = patch.get("permissions").is_none();
                let edited = roles::update(caller, org, scope, &key, self.body((scope, &key), patch)).await;
                edited.map(|_| self.world.pinned.retain(|pinned, _| keeps_pin || *pinned != key))
            }
            "delete role" => {
                let (key, heir) = (RoleKey::from(self.parts().custom_role(scope)?), json!(self.parts().role(scope)));
                roles::delete(caller, org, scope, &key, Some(&self.body((scope, &key), heir))).await
            }
            _ if self.sight.guard_data.policy.definition().permissions.len() > 6 => return None,
            _ => {
                self.needs(Console::OrgEdit);
                let pack = format!("[permissions.{}]\n", self.unique("late"));
                orgs::apply_pack(caller, org, pack.as_bytes(), &PackOptions::default()).await.map(drop)
            }
        })
    }
}
