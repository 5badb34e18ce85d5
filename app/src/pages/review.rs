//! One access review: decide about each member, and finish.

use usher_domain::{
    RoleKey, SpaceKey,
    records::{Decided, Flag, ReviewItem, Verdict},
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
        None => "Nobody's access changes until you finish.".to_owned(),
    };
    let export = view! { <a class="button" download href=page.export.clone()>"Export record"</a> };
    let actions = cell((export, is_open.then(|| ending(page))));
    let progress = is_open.then(|| progress(review.decided, review.members));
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

fn ending(ReviewPage { review, changes, .. }: &ReviewPage) -> AnyView {
    let cancel = review.may_cancel.then(|| {
        view! {
            <FormDialog action=CancelReview::ACTION label="Cancel review" title="Cancel this review?" submit="Drop its decisions" look=Look::Danger>
                <p>"Its decisions are dropped, and nobody's access changes."</p>
            </FormDialog>
        }
    });
    let change = |(name, change): (String, String)| view! { <li><strong>{name}</strong> <span class="hint">{change}</span></li> };
    let effect = match changes.len() {
        0 => cell(view! { <p>"Nobody's access changes."</p> }),
        count => cell(view! {
            <p>{format!("This makes {} at once. Archiving cannot be undone.", text::count(count, "change"))}</p>
            <ul class="changes" aria-label="Changes" tabindex="0">{changes.iter().cloned().map(change).collect_view()}</ul>
        }),
    };
    view! {
        {cancel}
        <FormDialog action=FinishReview::ACTION label="Finish" title="Finish this review?" submit="Apply the decisions" hidden=field("seen", review.version) look=Look::Primary>
            {effect}
        </FormDialog>
    }
    .into_any()
}

fn progress(decided: u64, members: u64) -> AnyView {
    let rest = (decided < members).then(|| {
        view! { <Form action=DecideReview::ACTION key="rest" submit=format!("Keep the other {}", members - decided) hidden=field("rest", "on").with("decision", "keep") inline=true /> }
    });
    cell(
        view! { <section class="card"><div class="split"><Meter label=format!("{decided} of {members} decided") done=decided total=members /> {rest}</div></section> },
    )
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
    let choices = Choice::list(&[("keep", "Keep"), ("remove", "Remove"), ("drop", "Take back their grants")])
        .into_iter()
        .chain(roles)
        .collect();
    let successor = page.guard_data.may(Console::MembersRemove);
    let hidden = Selection::shown(page.items.items.iter().map(|item| &item.member));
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

fn row(guard_data: &GuardData, selection: &Selection, item: ReviewItem) -> [AnyView; 6] {
    let ReviewItem {
        member,
        kind,
        name,
        email,
        role_name,
        grants,
        spaces,
        self_given,
        flags,
        last_active_at,
        decision,
        ..
    } = item;
    let flag = |flag| {
        let text = match flag {
            Flag::Owner => "Owner".to_owned(),
            Flag::Grants => text::count(grants.len(), "grant"),
            Flag::Idle => "Idle 90 days".to_owned(),
            Flag::SponsorLeft => "Key's sponsor left".to_owned(),
            Flag::SelfGiven => "Gave themselves a role".to_owned(),
        };
        view! { <Badge text tone=Tone::Warning /> }
    };
    let granted =
        text::list(grants.iter().map(|grant| guard_data.policy.catalog().describe(grant.permission.as_str())));
    let seat = |(space, role): (SpaceKey, RoleKey)| {
        let place = guard_data.roster.spaces.get(&space).map_or(space.as_str(), String::as_str);
        let own = if self_given.contains(&space) { " (self-given)" } else { "" };
        format!("{} in {place}{own}", guard_data.policy.role_name(Scope::Space, Some(&role)))
    };
    let granted = Some(granted).filter(|it| !it.is_empty()).map(|it| format!("+ {it}"));
    let extras: Vec<_> = granted.into_iter().chain(spaces.into_iter().map(seat)).collect();
    let extras = extras.into_iter().map(|text| view! { <span class="hint">{text}</span> }).collect_view();
    let by = decision.as_ref().map(|it| match &it.successor {
        Some(successor) => format!("By {}. Successor: {}", it.by, successor.name),
        None => format!("By {}", it.by),
    });
    let (text, tone) = match decision {
        None => ("Undecided".to_owned(), Tone::Neutral),
        Some(Decided { verdict: Verdict::Keep, .. }) => ("Keep".to_owned(), Tone::Good),
        Some(Decided { verdict: Verdict::Remove, .. }) => ("Remove".to_owned(), Tone::Danger),
        Some(Decided { role, drop_grants, .. }) => {
            let grants = if drop_grants { ", no grants" } else { "" };
            (format!("Change: {}{grants}", guard_data.policy.role_name(Scope::Org, role.as_ref())), Tone::Accent)
        }
    };
    [
        cell(selection.tick(&member, &name)),
        cell(view! { <Person name kind detail=email /> }),
        cell(view! { <span>{role_name} {extras}</span> }),
        cell(view! { <span class="badges">{flags.into_iter().map(flag).collect_view()}</span> }),
        cell(view! { <When at=last_active_at /> }),
        cell(view! { <span><Badge text tone /> {by.map(|by| view! { <span class="hint">{by}</span> })}</span> }),
    ]
}
