//! The groups, the editor of one's rule, and the plan before it is saved.

use usher_domain::{
    AccessDiff, GroupRule, RoleKey, SpaceKey,
    records::{GroupView, Regrouping, RulesPlan},
};

use crate::{
    calls::directory::{DirectoryPage, SaveRule},
    document::query_fields,
    exchange::Reveal,
    pages::prelude::*,
    state::State,
};

const MOST_NAMED: usize = 30;

fn seat(guard_data: &GuardData, space: &SpaceKey, role: Option<&RoleKey>) -> String {
    let name = guard_data.roster.spaces.get(space).map_or(space.as_str(), String::as_str);
    role.map_or_else(
        || format!("Leaves {name}"),
        |role| format!("{} in {name}", guard_data.policy.role_name(Scope::Space, Some(role))),
    )
}

pub fn list(DirectoryPage { guard_data, groups, rules, .. }: &DirectoryPage) -> AnyView {
    let gives = |rule: &GroupRule| {
        let role = rule.role.as_ref().map(|role| guard_data.policy.role_name(Scope::Org, Some(role)).to_owned());
        Vec::from_iter(
            role.into_iter().chain(rule.spaces.iter().map(|(space, role)| seat(guard_data, space, Some(role)))),
        )
        .join(" · ")
    };
    let row = |GroupView { name, members, has_rule }: &GroupView| {
        let given = text::list(rules.rules.iter().filter(|rule| rule.is_for(name)).map(gives));
        let href = format!("?{}", field("rule", "on").with("group", name).to_query());
        let verb = if *has_rule { "Change" } else { "Add a rule" };
        vec![
            cell(view! { <strong>{name.clone()}</strong> }),
            cell(*members),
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
    let query = Some(query_fields().get_untracked()).filter(|it| it.is_on("rule"))?;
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
    let back = paths::org(org, "/directory");
    let reveal = State::get().reveal;
    let guard_data = StoredValue::new(guard_data.clone());
    let cancel = move || cell(view! { <a class="button" href=back.clone()>"Cancel"</a> });
    let shown = move || {
        if let Some(Reveal::Regrouping { plan, request }) = reveal.get() {
            return plan_card(&guard_data.read_value(), &plan, request, cancel());
        }
        let (initial, hidden, choices, seats, aside): (_, _, Vec<Choice>, _, _) =
            (initial.clone(), hidden.clone(), Vec::clone(&choices), seats.clone(), cancel());
        cell(view! {
            <Card title="What a group gives" lead="Choose None everywhere to remove the rule.">
                <Form action=SaveRule::ACTION submit="Show the plan" initial hidden aside>
                    <div class="form-row">
                        <Input name="group" label="Group" hint="Its display name, or a value of the `groups` claim." required=true readonly />
                        <Select name="role" label="Role" choices />
                    </div>
                    <div class="form-row">{seats.into_iter().map(|(name, label, choices)| view! { <Select name label choices /> }).collect_view()}</div>
                </Form>
            </Card>
        })
    };
    Some(cell(shown))
}

fn one_change(
    guard_data: &GuardData,
    Regrouping { from, to, gains, loses, spaces, .. }: Regrouping,
    names: Vec<&str>,
) -> AnyView {
    let [old, new] = [&from, &to].map(|role| guard_data.policy.role_name(Scope::Org, role.as_ref()));
    let steps = (from != to)
        .then(|| format!("{old} → {new}"))
        .into_iter()
        .chain(spaces.iter().map(|(space, role)| seat(guard_data, space, role.as_ref())));
    let steps = Vec::from_iter(steps).join(" · ");
    let whom = text::some_of(names, MOST_NAMED);
    let summary = format!("Gains {}, and loses {}", text::count(gains.len(), "permission"), loses.len());
    let diff =
        (from != to).then(|| diff_lists(guard_data.policy.catalog(), &AccessDiff { gained: gains, lost: loses }));
    let diff = diff.map(|diff| view! { <details class="more"><summary>{summary}</summary> {diff}</details> });
    cell(view! { <div class="stack"><p><strong>{steps}</strong> <span class="hint">{whom}</span></p> {diff}</div> })
}

fn plan_card(guard_data: &GuardData, plan: &RulesPlan, request: Fields, aside: AnyView) -> AnyView {
    let mut alike: Vec<(&Regrouping, Vec<&str>)> = Vec::new();
    for change in &plan.members {
        match alike
            .iter_mut()
            .find(|(it, _)| (&it.from, &it.to, &it.spaces) == (&change.from, &change.to, &change.spaces))
        {
            Some((_, names)) => names.push(&change.name),
            None => alike.push((change, vec![&change.name])),
        }
    }
    let changes = alike.into_iter().map(|(change, names)| one_change(guard_data, change.clone(), names)).collect_view();
    let shown = if plan.changed > plan.members.len() {
        format!(", of whom these are the first {}", plan.members.len())
    } else {
        String::new()
    };
    let title = format!("The plan for {}", request.text("group"));
    let lead = format!("Nothing is saved yet. It changes {}{shown}.", text::count(plan.changed, "member"));
    let waiting = (plan.unconfirmed > 0).then(|| text::count(plan.unconfirmed, "member")).map(|count| view! { <Callout tone=Tone::Warning>{count} " will gain more once their match is confirmed."</Callout> });
    cell(
        view! { <Card title lead>{changes} {waiting} <Form action=SaveRule::ACTION key="plan" submit="Save the rule" hidden=request aside /></Card> },
    )
}
