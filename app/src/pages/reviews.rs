//! The list of access reviews, and when the next is due.

use usher_domain::{
    OrgKey,
    records::{ReviewView, Reviews},
};

use super::prelude::*;
use crate::calls::reviews::{StartReview, load_reviews};

pub fn page() -> Loader {
    load::page(load_reviews, |(org, reviews)| render(org, reviews.clone()))
}

fn render(org: &OrgKey, Reviews { items, next_cursor, next_due_at }: Reviews) -> AnyView {
    let actions = match items.iter().find(|review| review.finished_at.is_none()) {
        Some(open) => cell(
            view! { <a class="button primary" href=paths::org(org, format!("/reviews/{}", open.id))>"Continue the review"</a> },
        ),
        None => {
            cell(view! { <Form action=StartReview::ACTION submit="Start a review" look=Look::Primary inline=true /> })
        }
    };
    let (tone, due) = if next_due_at <= visit().now {
        (Tone::Warning, "A review was due ")
    } else {
        (Tone::Neutral, "The next review is due ")
    };
    let rows: Vec<_> = items.into_iter().map(|review| row(org, review)).collect();
    let list = if rows.is_empty() {
        cell(
            view! { <Empty mark=Icon::Checklist title="No reviews yet">"Start one. Nobody's access changes until you finish it."</Empty> },
        )
    } else {
        cell(view! { <Table label="Reviews" columns=vec!["Review", "State", "Decided"] rows /> })
    };
    view! {
        <Page title="Reviews" lead="Once a quarter, go through every member and decide who still needs what." actions>
            <Callout tone>{due} <When at=next_due_at /> "."</Callout>
            {list} <Pager next=next_cursor />
        </Page>
    }
    .into_any()
}

pub fn title(review: &ReviewView) -> String {
    format!("Review of {}", review.started_at.to_minute().split('T').next().unwrap_or_default())
}

fn row(org: &OrgKey, review: ReviewView) -> Vec<AnyView> {
    let (text, tone) = if review.finished_at.is_some() { ("Finished", Tone::Good) } else { ("Open", Tone::Accent) };
    let href = paths::org(org, format!("/reviews/{}", review.id));
    let title = title(&review);
    vec![
        cell(view! { <a href=href>{title}</a> <span class="hint">"Started by " {review.started_by}</span> }),
        cell(view! { <Badge text tone /> }),
        cell(format!("{} of {}", text::number(review.decided as usize), text::number(review.members as usize))),
    ]
}
