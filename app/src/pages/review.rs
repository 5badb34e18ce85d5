//! One access review: decide about each member, and finish.

use std::collections::BTreeSet;

use usher_domain::{
    MemberState, SpaceKey,
    records::{Decided, Flag, ReviewItem, ReviewView, Verdict},
};

use super::prelude::*;
use crate::calls::reviews::{CancelReview, DecideReview, FinishReview, ReviewPage, load_review};

pub fn page() -> Loader {
    load::page(load_review, render)
}

fn render(page: &ReviewPage) -> AnyView {
    let ReviewPage { org, review, items, .. } = page;
    let here = paths::org(org, format!("/reviews/{}", review.id));
    let is_open = review.finished_at.is_none();
    let lead = match &review.finished_by {
        Some(name) => format!("Finished by {name}. This is its record."),
        None => "Decide about each member, and then finish. Nobody's access changes until then.".to_owned(),
    };
    let export = view! { <a class="button" download href=page.export.clone()>"Export record"</a> };
    let actions = cell((export, is_open.then(|| ending(page))));
    let progress = is_open.then(|| progress(review));
    let orphans = Some(text::list(&review.orphaned_tokens)).filter(|it| !it.is_empty()).map(|tokens| {
        view! { <Callout tone=Tone::Warning>"Nobody sponsors " {tokens} " any more. Take each over, or revoke it."</Callout> }
    });
    let views = [("", "Everyone"), ("undecided", "Undecided"), ("flagged", "Flagged"), ("changed", "Changes")];
    let current = views.iter().position(|(show, _)| *show == query_fields().text("show")).unwrap_or(0);
    let tabs = views.map(|(show, name)| (format!("{here}?{}", field("show", show).to_query()), name)).to_vec();
    let list = list(page, is_open);
    let next = items.next_cursor.clone();
    view! {
        <Page title=super::reviews::title(review) lead back=(paths::org(org, "/reviews"), "Reviews".to_owned()) actions>
            {progress} {orphans} <Tabs label="Members to show" tabs={tabs.into_iter().map(|(href, label): (String, &str)| (href, label.to_owned())).collect()} current /> {list} <Pager next />
        </Page>
    }
    .into_any()
}

fn ending(ReviewPage { review, .. }: &ReviewPage) -> AnyView {
    let cancel = review.may_cancel.then(|| {
        view! {
            <FormDialog action=CancelReview::ACTION label="Cancel review" title="Cancel this review?" submit="Drop its decisions" look=Look::Danger>
                <p>"Its decisions are dropped, and nobody's access changes."</p>
            </FormDialog>
        }
    });
    let finish = (review.decided == review.members && review.outdated == 0)
        .then(|| view! { <Form action=FinishReview::ACTION submit="Finish" look=Look::Primary inline=true /> });
    cell((cancel, finish))
}

fn progress(ReviewView { decided, members, revision, joined_later, outdated, .. }: &ReviewView) -> AnyView {
    let [done, total, left] = [*decided, *members, members - decided].map(|it| text::number(it as usize));
    let rest = (decided < members).then(|| {
        let hidden = field("rest", "on").with("decision", "keep").with("version", revision);
        view! { <Form action=DecideReview::ACTION key="rest" submit=format!("Keep the other {left}") hidden inline=true /> }
    });
    let later = (!joined_later.is_empty()).then(|| {
        let names = text::some_of(joined_later.clone(), 10);
        view! { <Callout>{format!("It does not cover {names}, who joined after it started.")}</Callout> }
    });
    let again = (*outdated > 0).then(|| {
        let whom = text::count(*outdated as usize, "member");
        view! { <Callout tone=Tone::Warning>"Access has changed since it was decided. Decide again about " <a href="?show=undecided">{whom}</a> "."</Callout> }
    });
    let meter = view! { <Meter label=format!("{done} of {total} decided") done=*decided total=*members /> };
    cell(view! { <section class="card"><div class="split">{meter} {rest}</div></section> {again} {later} })
}

fn list(page: &ReviewPage, is_open: bool) -> AnyView {
    if page.items.items.is_empty() {
        return cell(view! { <Empty mark=Icon::Check title="Nobody here">"See everyone under the first tab."</Empty> });
    }
    let skipped = usize::from(!is_open);
    let columns = ["_Select", "Member", "Role", "Flags", "Last active", "Decision"][skipped..].to_vec();
    let selection = Selection::new(DecideReview::ACTION, "members");
    let rows = page
        .items
        .items
        .iter()
        .map(|item| row(&page.guard_data, &selection, item.clone()).into_iter().skip(skipped).collect())
        .collect();
    let table = view! { <Table label="Members under review" columns rows corner=is_open.then(|| selection.all()) /> };
    if !is_open {
        return cell(table);
    }
    let roles = role_choices(&page.guard_data, Kind::Human, None).into_iter();
    let roles = roles.map(|role| Choice {
        value: format!("role:{}", role.value),
        label: format!("Change to {}", role.label),
        ..role
    });
    let spaces = BTreeSet::from_iter(page.items.items.iter().flat_map(|item| item.spaces.keys()));
    let seats = spaces.into_iter().map(|key| {
        Choice::new(format!("space:{key}"), format!("End their role in {}", space_name(&page.guard_data, key)))
    });
    let choices = Choice::list(&[("keep", "Keep"), ("remove", "Remove"), ("drop", "Take back their grants")])
        .into_iter()
        .chain(seats)
        .chain(roles)
        .collect();
    let successor = page.guard_data.may(Console::MembersRemove);
    let hidden =
        Selection::shown(page.items.items.iter().map(|item| &item.member)).with("version", page.review.revision);
    let successor = move || {
        successor.then(
            || view! { <div class="for-removal"><MemberPicker name="successor" label="Successor (optional)" /></div> },
        )
    };
    view! {
        <p class="hint">"Tick members to decide about them."</p>
        <div class="bulk">
            {table}
            <Form action=DecideReview::ACTION submit="Decide" inline=true look=Look::Primary hidden>
                {Selection::tally()}
                <Select name="decision" label="Decision for the selected members" choices quiet=true />
                {successor()}
            </Form>
        </div>
    }
    .into_any()
}

fn space_name<'a>(guard_data: &'a GuardData, key: &'a SpaceKey) -> &'a str {
    guard_data.roster.spaces.get(key).map_or(key.as_str(), String::as_str)
}

fn row(guard_data: &GuardData, selection: &Selection, item: ReviewItem) -> [AnyView; 6] {
    let flag = |flag: &Flag| {
        let text = match flag {
            Flag::Owner => "Owner".to_owned(),
            Flag::Grants => text::count(item.grants.len(), "grant"),
            Flag::Idle => "Idle 90 days".to_owned(),
            Flag::SponsorLeft => "Key's sponsor left".to_owned(),
            Flag::SelfGiven => "Gave themselves a role".to_owned(),
        };
        badge(&text, Tone::Warning)
    };
    let state = item.state.filter(|state| *state != MemberState::Active).map(state_badge);
    let flags = state.into_iter().chain(item.flags.iter().map(flag)).collect_view();
    [
        cell(selection.tick(&item.member, &item.name)),
        cell(person(&item.name, None, item.kind, None, item.email.as_deref())),
        access(guard_data, &item),
        cell(view! { <span class="badges">{flags}</span> }),
        cell(view! { <When at=item.last_active_at /> }),
        decision(guard_data, item),
    ]
}

fn access(guard_data: &GuardData, item: &ReviewItem) -> AnyView {
    let policy = &guard_data.policy;
    cell(Written(maud::html! {
        span {
            (item.role_name)
            @if let Some(end) = item.expires_at { span.hint { "Until " (exactly(end)) } }
            @for grant in &item.grants {
                span.hint {
                    "+ " (policy.catalog().describe(&grant.permission))
                    @if let Some(limit) = &grant.limit { ", " (limit.in_words(&guard_data.roster)) }
                    @if let Some(end) = grant.expires_at { ", until " (exactly(end)) }
                }
            }
            @for (space, role) in &item.spaces {
                span.hint {
                    (item.space_role_names.get(space).map_or(policy.role_name(Scope::Space, Some(role)), String::as_str))
                    " in " (item.space_names.get(space).map_or(space_name(guard_data, space), String::as_str))
                    @if item.self_given.contains(space) { " (self-given)" }
                }
            }
            @if !item.changes.is_empty() { span.withheld { "Changed meanwhile: " (item.changes.join(" · ")) } }
        }
    }))
}

fn decision(guard_data: &GuardData, item: ReviewItem) -> AnyView {
    let note = item.left_out.clone().or(item.decision.as_ref().map(|it| match &it.successor {
        Some(successor) => format!("By {}. Successor: {}", it.by, successor.name),
        None => format!("By {}", it.by),
    }));
    let (text, tone) = match item.decision {
        _ if item.left_out.is_some() || item.state == Some(MemberState::Archived) => {
            ("Left out".to_owned(), Tone::Neutral)
        }
        _ if item.is_outdated => ("Decide again".to_owned(), Tone::Warning),
        None => ("Undecided".to_owned(), Tone::Neutral),
        Some(Decided { verdict: Verdict::Keep, .. }) => ("Keep".to_owned(), Tone::Good),
        Some(Decided { verdict: Verdict::Remove, .. }) => ("Remove".to_owned(), Tone::Danger),
        Some(Decided { role, role_name, drop_grants, drop_spaces, .. }) => {
            let role = role_name.unwrap_or_else(|| guard_data.policy.role_name(Scope::Org, role.as_ref()).to_owned());
            let spaces = drop_spaces.iter().map(|key| format!("leaves {}", space_name(guard_data, key)));
            let parts = [role].into_iter().chain(drop_grants.then(|| "no grants".to_owned())).chain(spaces);
            (format!("Change: {}", Vec::from_iter(parts).join(", ")), Tone::Accent)
        }
    };
    cell(view! { <span><Badge text tone /> {note.map(|note| view! { <span class="hint">{note}</span> })}</span> })
}
