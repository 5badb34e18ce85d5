//! The groups, and the editor of one's rule.

use usher_domain::{GroupRule, RoleKey, SpaceKey, records::GroupView};

use crate::{
    calls::directory::{DirectoryPage, SaveRule},
    pages::prelude::*,
};

fn seat(guard_data: &GuardData, space: &SpaceKey, role: &RoleKey) -> String {
    let name = guard_data.roster.spaces.get(space).map_or(space.as_str(), String::as_str);
    format!("{} in {name}", guard_data.policy.role_name(Scope::Space, Some(role)))
}

pub fn list(DirectoryPage { guard_data, groups, rules, .. }: &DirectoryPage) -> AnyView {
    let gives = |rule: &GroupRule| {
        let role = rule.role.as_ref().map(|role| guard_data.policy.role_name(Scope::Org, Some(role)).to_owned());
        Vec::from_iter(role.into_iter().chain(rule.spaces.iter().map(|(space, role)| seat(guard_data, space, role))))
            .join(" · ")
    };
    let row = |GroupView { name, members, has_rule }: &GroupView| {
        let given = text::list(rules.rules.iter().filter(|rule| rule.is_for(name)).map(gives));
        let href = format!("?{}", field("rule", "on").with("group", name).to_query());
        let verb = if *has_rule { "Change" } else { "Add a rule" };
        vec![
            cell(view! { <strong>{name.clone()}</strong> }),
            cell(text::number(*members as usize)),
            if *has_rule { cell(given) } else { cell(view! { <span class="muted">"Nothing"</span> }) },
            cell(view! { <a class="button" href=href aria-label=format!("{verb}: {name}")>{verb}</a> }),
        ]
    };
    let rows = groups.items.iter().map(row).collect::<Vec<_>>();
    let next = groups.next_cursor.clone();
    let list = if rows.is_empty() {
        cell(
            view! { <Empty mark=Icon::People title="No groups yet">"They appear once your directory sends them, or your provider claims them at a sign-in."</Empty> },
        )
    } else {
        cell(view! { <Table label="Groups" columns=vec!["Group", "Members", "Gives", "_Rule"] rows /> <Pager next /> })
    };
    let actions = cell(view! { <a class="button" href="?rule=on">"New rule"</a> });
    cell(
        view! { <Card title="Groups" lead="Of several roles, the highest wins. A role from a group is not changed by hand." actions>{list}</Card> },
    )
}

/// If the address asks for it.
pub fn editor(DirectoryPage { org, guard_data, rules, .. }: &DirectoryPage) -> Option<AnyView> {
    let query = Some(query_fields()).filter(|it| it.is_on("rule"))?;
    let rule = rules.rules.iter().find(|rule| rule.is_for(query.text("group"))).cloned();
    let GroupRule { group, role, spaces } =
        rule.unwrap_or_else(|| GroupRule { group: query.text("group").to_owned(), ..GroupRule::default() });
    let roles = role_choices(guard_data, Kind::Agent, role.as_ref())
        .into_iter()
        .filter(|it| it.value != usher_domain::requests::UNSET);
    let choices = [Choice::new("", "None")].into_iter().chain(roles).collect();
    let seats: Vec<_> = guard_data
        .roster
        .spaces
        .iter()
        .map(|(key, name)| {
            (
                format!("space~{key}"),
                name.clone(),
                [Choice::new("", "None")]
                    .into_iter()
                    .chain(seat_choices(guard_data, key, spaces.get(key)))
                    .collect::<Vec<_>>(),
            )
        })
        .collect();
    let initial = spaces.iter().fold(field("group", &group).with_all("role", role), |all, (key, role)| {
        all.with(&format!("space~{key}"), role)
    });
    let hidden = field("version", rules.version);
    let readonly = !group.is_empty();
    let aside = cell(view! { <a class="button" href=paths::org(org, "/directory")>"Cancel"</a> });
    Some(cell(view! {
        <Card title="What a group gives" lead="Choose None everywhere to remove the rule.">
            <Form action=SaveRule::ACTION submit="Show the plan" initial hidden aside>
                <div class="form-row">
                    <Input name="group" label="Group" hint="Its display name, or a value of the `groups` claim." required=true readonly />
                    <Select name="role" label="Role" choices />
                </div>
                <div class="form-row">{seats.into_iter().map(|(name, label, choices)| view! { <Select name label choices /> }).collect_view()}</div>
            </Form>
        </Card>
    }))
}
