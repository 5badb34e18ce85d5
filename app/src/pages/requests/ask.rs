//! Request access: the form, which an application's link can fill in, and one's own requests.

use usher_domain::{
    Grant, PermissionKey,
    records::{AccessRequestView, AccessStatus},
};

use super::parts::{durations, outcome, wanted};
use crate::{
    calls::access_requests::{AskForAccess, AskPage, WithdrawAccess, load_ask},
    pages::prelude::*,
};

pub fn page() -> Loader {
    load::page(load_ask, |AskPage { guard_data, own }| {
        let query = query_fields();
        let has_seats = guard_data.policy.roles(Scope::Space).next().is_some();
        let is_for_space = has_seats && (query.is_on("space") || query.text("for") == "space");
        let seat = format!("A {} role", guard_data.policy.definition().space_label().to_lowercase());
        let tabs = vec![("?".to_owned(), "A permission".to_owned()), ("?for=space".to_owned(), seat)];
        let tabs = has_seats.then(|| view! { <Tabs label="What to ask for" tabs current=is_for_space.into() /> });
        let form = match guard_data.actor.member_id() {
            None => cell(view! { <Callout>"Only a member can ask for access."</Callout> }),
            Some(_) if is_for_space => for_seat(guard_data, query),
            Some(_) => for_permission(guard_data, query),
        };
        let (rows, next): (Vec<_>, _) = (own.items.iter().map(row).collect(), own.next_cursor.clone());
        let own = (!rows.is_empty()).then(|| {
            view! { <Card title="Your requests"><Table label="Your requests" columns=vec!["Asked for", "Outcome", "Asked", "_Actions"] rows /> <Pager next /></Card> }
        });
        cell(view! {
            <Page title="Request access" lead="Someone who could give it decides, and you are notified. A request lapses after 14 days.">
                {tabs} <section class="card" aria-label="New request">{form}</section> {own}
            </Page>
        })
    })
}

fn send(initial: Fields, fields: impl FnOnce() -> AnyView + Send + 'static) -> AnyView {
    cell(view! {
        <Form action=AskForAccess::ACTION submit="Send request" initial>
            <div class="form-row">{fields()}</div>
            <TextArea name="reason" label="Reason" hint="What you need it for. Whoever decides reads this." />
        </Form>
    })
}

fn for_permission(guard_data: &GuardData, query: Fields) -> AnyView {
    let catalog = guard_data.policy.catalog();
    let org = guard_data.org();
    let linked = query.text("permission");
    let held = org.access(&guard_data.actor, None);
    let ends = |key: &PermissionKey| {
        org.active_member(&guard_data.actor)
            .is_some_and(|me| me.live_grants(guard_data.now).any(|it| it.permission == *key && it.expires_at.is_some()))
    };
    let is_held = |key: &PermissionKey| held.iter().any(|it| it.permission == *key && it.limit.is_none()) && !ends(key);
    let keys =
        catalog.iter().map(|(key, _)| key).filter(|key| !is_held(key) && catalog.check_grant(&Grant::of(*key)).is_ok());
    let mut choices: Vec<_> = keys.map(|key| Choice::new(key, format!("{} ({key})", catalog.describe(key)))).collect();
    let why_not = match catalog.check_grant(&Grant::of(linked)) {
        _ if linked.is_empty() => None,
        Err(problem) => Some(format!("The link's permission cannot be asked for. {}", problem.detail)),
        Ok(()) => is_held(&linked.into()).then(|| format!("You have “{}” already.", catalog.describe(linked))),
    };
    let why_not = why_not.as_deref().map(sentence).map(|why| view! { <Callout>{why}</Callout> });
    if choices.is_empty() {
        return cell((why_not, view! { <p class="muted">"You hold every permission that can be asked for."</p> }));
    }
    choices.insert(0, Choice::new("", "Choose a permission"));
    let spans = durations(None, query.number("seconds").ok().flatten().filter(|seconds| *seconds > 0));
    let fields = move || {
        cell(
            view! { <Select name="permission" label="Permission" choices /> <Select name="seconds" label="For how long" choices=spans /> },
        )
    };
    cell((why_not, send(field("seconds", 86_400).and(query), fields)))
}

fn for_seat(guard_data: &GuardData, query: Fields) -> AnyView {
    let label = guard_data.policy.definition().space_label().to_owned();
    let roles =
        guard_data.policy.roles(Scope::Space).filter(|role| !guard_data.policy.is_archived(Scope::Space, &role.key));
    let choices: Vec<_> = roles.map(|role| Choice::new(&role.key, &role.name)).collect();
    let initial = Fields::default().with_all("role", least_space_role(guard_data)).and(query);
    // They may not see the one that they need, so it is typed.
    let known =
        text::some_of(guard_data.roster.spaces.iter().map(|(key, name)| format!("{name} (`{key}`)")).collect(), 5);
    let hint = if known.is_empty() {
        "Its key, which whoever manages it can tell you. A misspelt key reaches nobody.".to_owned()
    } else {
        format!("Its key. You can see {known}. A misspelt key reaches nobody.")
    };
    send(initial, move || {
        cell(view! { <Input name="space" label hint required=true /> <Select name="role" label="Role" choices /> })
    })
}

fn row(request: &AccessRequestView) -> Vec<AnyView> {
    let withdraw = (request.status == AccessStatus::Pending).then(|| {
        view! { <Form action=WithdrawAccess::ACTION key=request.id.to_string() submit="Withdraw" hidden=field("request", &request.id) inline=true /> }
    });
    vec![wanted(request), outcome(request), cell(view! { <When at=request.created_at /> }), cell(withdraw)]
}
