//! Changes to members and to spaces.

use serde_json::json;
use usher_domain::{
    Console, Kind, RoleKey, Scope, SpaceKey, Status,
    requests::{ImportAnswers, ImportOptions},
};
use usher_service::subjects::{audit_log, files, members, orgs, spaces};

use super::{Taken, Turn};
use crate::{
    random,
    world::{Answerer, PEOPLE, email},
};

impl Turn<'_, '_> {
    pub async fn change_members(&mut self) -> Taken {
        let caller = &self.caller.clone();
        let org = &self.org.clone();
        let id = self.target();
        let (member, role) = (self.sight.member(&id)?, self.parts().role(Scope::Org));
        self.needs(Console::MembersManage);
        let name = self.step.name;
        let patch = match name {
            "role" => json!({ "role": role }),
            "grants" => json!({ "grants": self.parts().grants() }),
            "status" => {
                self.needs(Console::MembersRemove);
                let status =
                    if member.status == Status::Active && self.parts().chance(60) { "suspended" } else { "active" };
                json!({ "status": status, "expires_at": self.parts().end(25) })
            }
            "details" if self.parts().chance(40) => {
                self.needs(Console::SkillsManage);
                json!({ "tools": self.parts().tools() })
            }
            "details" if self.parts().chance(30) => json!({ "external_id": self.unique("id") }),
            "details" => json!({ "reports_to": self.parts().member() }),
            _ => return self.change_members_otherwise(id, role).await,
        };
        Some(members::update(caller, org, &id, self.body(&id, patch)).await.map(drop))
    }

    async fn change_members_otherwise(&mut self, id: usher_domain::MemberId, role: String) -> Taken {
        let caller = &self.caller.clone();
        let org = &self.org.clone();
        Some(match self.step.name {
            "add" => {
                let mut new = json!({ "name": self.unique("Member "), "role": role, "grants": self.parts().grants() });
                if self.parts().chance(50) {
                    self.needs(Console::AgentsManage);
                    new["kind"] = json!(Kind::Agent);
                } else {
                    new["email"] = email(self.world.rng.usize(..PEOPLE + 1)).into();
                }
                members::add(caller, org, self.body((), new)).await.map(drop)
            }
            "bulk" => {
                let change = json!({ "members": [id, self.parts().member()], "role": role });
                members::update_many(caller, org, self.body((), change)).await.map(drop)
            }
            "import" => {
                let file = format!("email,role\n{},{role}\n", email(self.world.rng.usize(..PEOPLE + 1)));
                self.world.calls.push(format!("  {file:?}"));
                let answers = ImportAnswers { role: vec!["owner=owner".into()], ..ImportAnswers::default() };
                files::import(caller, org, file.into(), &ImportOptions::default(), &answers)
                    .await
                    .and_then(files::in_words_only)
                    .map(drop)
            }
            "undo" => {
                let query = self.body((), json!({ "action": "member.updated", "limit": 3 }));
                let events = audit_log::list(&self.world.instance.admin, org, &query).await.unwrap().items;
                audit_log::undo(caller, org, random::pick(&mut self.world.rng, events)?.seq).await.map(drop)
            }
            "archive" => {
                self.needs(Console::MembersRemove);
                let archiving = json!({ "successor": self.parts().chance(30).then(|| self.parts().member()) });
                members::archive(caller, org, &id, &self.body(&id, archiving)).await.map(drop)
            }
            _ => {
                self.needs(Console::OrgTransfer);
                // The former owner's new role is the pack's choice, not the token's.
                self.step.givers.retain(|giver| !matches!(giver, Answerer::Token(_)));
                // Mostly someone who could be an owner.
                let people = self.world.people.iter().flatten().cloned();
                let id = random::pick(&mut self.world.rng, people).filter(|_| self.parts().chance(80)).unwrap_or(id);
                orgs::transfer(caller, org, &self.body((), json!({ "member": id }))).await.map(drop)
            }
        })
    }

    pub async fn change_spaces(&mut self) -> Taken {
        let caller = &self.caller.clone();
        let org = &self.org.clone();
        let (space, count) = (SpaceKey::from(self.parts().space()), self.sight.guard_data.roster.spaces.len());
        Some(match self.step.name {
            "seat" => {
                self.step.need = Some((Console::SpaceMembers, Some(space.clone())));
                let (id, role) =
                    (self.target(), json!(self.parts().chance(85).then(|| self.parts().role(Scope::Space))));
                let role: Option<RoleKey> = self.body((&id, &space), role);
                spaces::set_seat(caller, org, &space, &id, role.as_ref()).await.map(drop)
            }
            "create space" if count < 3 => {
                self.needs(Console::SpacesCreate);
                let new = json!({ "key": self.unique("space"), "name": "New" });
                spaces::create(caller, org, &self.body((), new)).await.map(drop)
            }
            "delete space" if space.as_str() != "red" => {
                self.step.need = Some((Console::SpaceDelete, Some(space.clone())));
                spaces::delete(caller, org, &space).await
            }
            _ => return None,
        })
    }
}
