//! Reporting lines, as a chart that opens branch by branch. What is open lives in the address.

use usher_domain::records::{self, Branch, SubtreeLimit};

use super::tabs::tabs;
use crate::{
    calls::reporting::{ChartPage, load_chart},
    pages::prelude::*,
};

pub fn page() -> Loader {
    load::page(load_chart, |page| {
        let limits = page.limits.iter().map(|it| Choice::new(&it.id, format!("{}: {}", it.holder, it.description)));
        let choices: Vec<_> = [Choice::new("", "Everyone")].into_iter().chain(limits).collect();
        let filter = (choices.len() > 1).then(|| view! { <Filters button="Show"><Select name="limit" label="Show whom a limit covers" choices /></Filters> });
        let tabs = tabs(&page.org, 1);
        let chart = chart(page);
        cell(
            view! { <Page title="Access & Members" lead="Who reports to whom, people and agents alike.">{tabs} {filter} {chart}</Page> },
        )
    })
}

fn chart(page: &ChartPage) -> AnyView {
    let query = query_fields();
    let members = paths::org(&page.org, "/members");
    let chosen = page.limits.iter().find(|it| it.id == query.text("limit"));
    if page.tops.items.is_empty() && chosen.is_none() && page.under.is_none() {
        return cell(view! {
            <Empty mark=Icon::People title="Nobody reports to anyone yet">"Open one of the " <a href=members>"members"</a> ", and set Reports to under Details."</Empty>
        });
    }
    let covers = chosen.map(|SubtreeLimit { holder, description, .. }| {
        let text = format!(
            "The limit on “{description}” lets {holder} use it on these members, and on all who are under them."
        );
        view! { <Callout tone=Tone::Accent>{text}</Callout> }
    });
    let under = page.under.clone().map(|name| view! { <p>"Those who report to " <strong>{name}</strong> ". " <a href="?">"Show the whole chart"</a></p> });
    let outside = (page.outside > 0 && chosen.is_none() && page.under.is_none()).then(|| {
        view! { <p class="hint">"In no reporting line: " <a href=members>{text::count(page.outside, "member")}</a> "."</p> }
    });
    let tree = page.tops.items.iter().map(|top| node(page, &query, top)).collect_view();
    cell(view! {
        {covers} {under}
        <section class="card" aria-label="Reporting lines"><ul class="tree" class:covered=chosen.is_some()>{tree}</ul></section>
        {outside} <Pager next=page.tops.next_cursor.clone() />
    })
}

fn node(page: &ChartPage, query: &Fields, branch: &Branch) -> AnyView {
    let Branch { id, kind, name, avatar, role_name, reports } = branch.clone();
    let below = page.opened.iter().find(|(open, _)| *open == id).map(|(_, below)| below);
    let toggle = (reports > 0).then(|| {
        let others = page.opened.iter().map(|(open, _)| open).filter(|open| **open != id);
        let next = query.clone().without(|name| name == "open" || name == "at").with_all("open", others.chain(below.is_none().then_some(&id)));
        let count = text::count(reports, "report");
        view! {
            <a
                class="picker" href=format!("?{}", next.with("at", &id).to_query()) data-noscroll="" aria-label=format!("{count} of {name}")
                aria-expanded=below.is_some().to_string() autofocus={query.text("at") == id.as_str()}
            >
                {count.clone()}
            </a>
        }
    });
    let starts = page.limits.iter().filter(|it| it.roots.iter().any(|root| root.id == id) && !query.is_on("limit")).map(|it| {
        view! { <a class="badge tone-accent" href=format!("?{}", field("limit", &it.id).to_query())>{format!("{}'s limit starts here", it.holder)}</a> }
    });
    let below = below.map(|records::Page { items, next_cursor }| {
        let more = next_cursor.as_ref().map(|cursor| {
            view! { <li><div class="node"><a href=format!("?{}", field("under", &id).with("cursor", cursor).to_query())>{format!("{} more", reports.saturating_sub(items.len()))}</a></div></li> }
        });
        view! { <ul>{items.iter().map(|it| node(page, query, it)).collect_view()} {more}</ul> }
    });
    let href = Some(paths::member(&page.org, &id));
    let detail = Some(if kind == Kind::Agent { format!("Agent · {role_name}") } else { role_name });
    let starts = starts.collect_view();
    cell(
        view! { <li><div class="node"><Person name picture=avatar kind href detail /> {toggle} {starts}</div> {below}</li> },
    )
}
