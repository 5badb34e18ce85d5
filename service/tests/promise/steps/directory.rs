//! A directory and its groups. Its sponsor answers for what it gives, and without one it gives nothing.

use serde_json::json;
use usher_domain::{Console, Kind, Scope};
use usher_scim::Request;
use usher_service::subjects::directory;

use super::{Taken, Turn};
use crate::{random, world::Directory};

const GROUPS: [&str; 2] = ["one", "two"];

impl Turn<'_, '_> {
    pub async fn use_directory(&mut self) -> Taken {
        if self.step.name == "scim" {
            return self.sync().await;
        }
        self.needs(Console::OrgEdit);
        self.step.forbidden = (!self.is_owner()).then_some("someone who is no owner set up a directory");
        let caller = &self.caller.clone();
        let org = &self.org.clone();
        let outcome = match (self.step.name, self.world.directory.is_some()) {
            ("group rules", _) => {
                let rules = GROUPS.map(|group| json!({ "group": group, "role": self.parts().role(Scope::Org), "spaces": { "red": self.parts().role(Scope::Space) } }));
                return Some(
                    directory::save_group_rules(caller, org, self.body((), json!({ "rules": rules }))).await.map(drop),
                );
            }
            (_, true) => directory::take_over(caller, org).await,
            (_, false) => directory::connect(caller, org).await,
        };
        let (groups, sponsors) = (
            self.world.directory.as_ref().map(|it| it.groups.clone()).unwrap_or_default(),
            self.step.answerers.clone(),
        );
        Some(
            outcome.map(|view| self.world.directory = Some(Directory { token: view.token.unwrap(), sponsors, groups })),
        )
    }

    async fn sync(&mut self) -> Taken {
        let Directory { token, sponsors, groups } = self.world.directory.clone()?;
        let is_sponsored = self.are_owners(&sponsors);
        self.answered_by(if is_sponsored { sponsors } else { Vec::new() });
        // They have accounts whose addresses nobody has proven.
        self.step.unconfirmed = self.world.people.iter().flatten().cloned().collect();
        self.step.keeps_owners = true;
        let id = self.parts().member();
        self.sight.member(&id).filter(|it| it.kind == Kind::Human)?;
        let patch = |op, path, value| json!({ "Operations": [{ "op": op, "path": path, "value": value }] });
        let (user, group) =
            (format!("Users/{id}"), random::pick(&mut self.world.rng, groups.iter()).map(|id| format!("Groups/{id}")));
        let (method, path, body) = match (self.world.rng.u8(..16), group.filter(|_| groups.len() == GROUPS.len())) {
            (_, None) => ("POST", "Groups".to_owned(), json!({ "displayName": GROUPS[groups.len()] })),
            (0, _) => ("DELETE", user, json!({})),
            (1..3, _) => {
                ("POST", "Users".to_owned(), json!({ "userName": format!("{}@example.test", self.unique("hired")) }))
            }
            (3..6, _) => ("PATCH", user, patch("replace", "active", json!(self.parts().chance(60)))),
            (6, _) => (
                "PATCH",
                user,
                patch(
                    "replace",
                    "emails",
                    json!([{ "type": "work", "value": format!("{}@example.test", self.unique("moved")) }]),
                ),
            ),
            (roll, Some(group)) => (
                "PATCH",
                group,
                patch(["add", "add", "replace", "remove"][usize::from(roll) % 4], "members", json!([id])),
            ),
        };
        self.world.calls.push(format!("  {method} {path} {body}"));
        let (request, projection) = Request::read("", method, &path, &json!({}), body.to_string().as_bytes()).unwrap();
        let answer =
            directory::connection(self.usher, &self.org, &token).await.unwrap().answer(request, &projection).await;
        let made = answer.as_ref().ok().and_then(|it| it.1.as_ref()?["id"].as_str()).filter(|_| path == "Groups");
        self.world.directory.as_mut()?.groups.extend(made.map(str::to_owned));
        Some(answer.map(drop))
    }
}
