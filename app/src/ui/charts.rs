//! Small charts as inline SVG, each with the same facts as text.

use leptos::prelude::*;
use usher_domain::{records::DayCount, text};

/// A bar for each label, address and number.
pub fn bars(rows: Vec<(String, String, usize)>) -> AnyView {
    let most = rows.iter().map(|row| row.2).max().unwrap_or(1).max(1);
    let row = |(label, href, count): (String, String, usize)| {
        let width = format!("{}%", (count * 100 / most).max(1));
        view! {
            <li>
                <a class="truncate" href=href>{label}</a>
                <svg aria-hidden="true"><rect width=width height="100%" rx="3" /></svg>
                <span>{text::number(count)}</span>
            </li>
        }
    };
    view! { <ul class="bars">{rows.into_iter().map(row).collect_view()}</ul> }.into_any()
}

pub fn columns_by_day(days: &[DayCount]) -> AnyView {
    const HEIGHT: u64 = 60;
    let total = days.iter().map(|it| it.changes).sum::<u64>();
    let peak = days.iter().max_by_key(|it| it.changes);
    let most = peak.map_or(1, |it| it.changes.max(1));
    let path = |is_busy: bool| -> String {
        let column = |(place, day): (usize, &DayCount)| {
            format!("M{} {HEIGHT}v-{1}h7v{1}z", place * 10, (day.changes * HEIGHT).div_ceil(most).max(1))
        };
        days.iter().enumerate().filter(|(_, day)| (day.changes > 0) == is_busy).map(column).collect()
    };
    let summary = match peak.filter(|_| total > 0) {
        Some(peak) => {
            format!(
                "{}. The busiest day was {}, with {}.",
                text::count(total as usize, "change"),
                peak.day.to_day(),
                text::number(peak.changes as usize)
            )
        }
        None => "Nothing has changed.".to_owned(),
    };
    let [first, last] = [days.first(), days.last()].map(|it| it.map(|it| it.day.to_day()));
    let each = days
        .iter()
        .rev()
        .filter(|it| it.changes > 0)
        .map(|it| view! { <li>{format!("{}: {}", it.day.to_day(), it.changes)}</li> });
    let each = each.collect_view();
    let label = summary.clone();
    view! {
        <div class="columns">
            <svg role="img" aria-label=label viewBox=format!("0 0 {} {HEIGHT}", (days.len() * 10).saturating_sub(3)) preserveAspectRatio="none">
                <path d=path(true) /> <path class="quiet" d=path(false) />
            </svg>
            <p class="hint" aria-hidden="true"><span>{first}</span> <span>{last}</span></p>
            <details class="more"><summary>{summary}</summary> <ul>{each}</ul></details>
        </div>
    }
    .into_any()
}
