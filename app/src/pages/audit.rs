//! An organization's audit log, and the instance's.

use usher_domain::{events::Action, records::Chain};

use super::{admin::AdminPage, prelude::*};
use crate::calls::audit::{AuditPage, load_audit};

const OF_ORG: [(&str, &str); 12] = [
    ("", "Everything"),
    ("member", "Members"),
    ("role", "Roles"),
    ("space_role", "Space roles"),
    ("invite", "Invites"),
    ("join_request", "Join requests"),
    ("space", "Spaces"),
    ("token", "Tokens"),
    ("review", "Reviews"),
    ("resource", "Resources"),
    ("org", "Settings"),
    ("guard", "Refusals"),
];
const OF_INSTANCE: [(&str, &str); 6] = [
    ("", "Everything"),
    (Action::SignedIn.key(), "Sign-ins"),
    (Action::SignInFailed.key(), "Failed sign-ins"),
    ("account", "Accounts"),
    ("org", "Organizations"),
    ("token", "Tokens"),
];

pub fn page() -> Loader {
    load::page(load_audit, render)
}

fn render(page: &AuditPage) -> AnyView {
    let is_of_org = page.org.is_some();
    let actions = exports(page);
    let choices = Choice::list(if is_of_org { &OF_ORG } else { &OF_INSTANCE });
    let chain = chain(page);
    let events = events(page);
    let body = move || {
        view! {
            {chain}
            <Filters>
                <Select name="action" label="About" choices />
                {is_of_org.then(|| view! {
                    <Input name="actor" label="By" kind="search" placeholder="Name or email" />
                    <Input name="target" label="Done to" kind="search" placeholder="Name or key" />
                })}
                <DayInput name="since" label="From" time_of_day="00:00:00" />
                <DayInput name="until" label="To" time_of_day="23:59:59.999" />
            </Filters>
            {events}
        }
    };
    if is_of_org {
        cell(
            view! { <Page title="Audit log" lead="Every change, and every refusal by the guard." actions>{body()}</Page> },
        )
    } else {
        cell(view! { <AdminPage tab="/admin/audit" actions>{body()}</AdminPage> })
    }
}

fn exports(AuditPage { org, filters, .. }: &AuditPage) -> AnyView {
    let base = org.as_ref().map_or("/admin".to_owned(), |org| paths::org(org, ""));
    let link = |(extension, label): (&str, &'static str)| {
        view! { <a class="button" download href=format!("/api/v1{base}/audit/export.{extension}?{}", filters.to_query())>{label}</a> }
    };
    cell([("csv", "Export CSV"), ("jsonl", "Export JSON Lines")].map(link))
}

fn chain(AuditPage { chain, newest, .. }: &AuditPage) -> AnyView {
    let hash = newest
        .clone()
        .map(|event| view! { <span class="hint">"Newest hash, to keep elsewhere: " <code>{event.hash}</code></span> });
    let (tone, state) = match chain.clone() {
        Some(Chain { fault: Some(fault), .. }) => {
            (Tone::Danger, cell(view! { <strong>"This log has been tampered with. "</strong> {fault} }))
        }
        Some(Chain { events, .. }) => {
            (Tone::Good, cell(format!("The chain of {} is unbroken.", text::count(events as usize, "event"))))
        }
        None => (
            Tone::Neutral,
            cell(view! { "This log is long, so it is checked only on request. " <a href="?verify=on">"Verify it"</a> }),
        ),
    };
    cell(view! { <Callout tone>{state} {hash}</Callout> })
}

fn events(AuditPage { events, undoable, .. }: &AuditPage) -> AnyView {
    if events.items.is_empty() {
        return cell(
            view! { <Empty mark=Icon::Clock title="No event matches">"Widen the dates, or type a whole name or email."</Empty> },
        );
    }
    let next = events.next_cursor.clone();
    let events = events.items.clone();
    let undoable = undoable.clone();
    cell(view! { <section class="card" aria-label="Events"><History events undoable /></section> <Pager next /> })
}
