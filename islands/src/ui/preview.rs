//! The one way in which a change of access is shown before it is saved.

use maud::{Markup, html};
use usher_domain::{
    records::{Access, AccessChange, MemberName, Preview},
    text,
};

use super::{
    marks::{described, exactly},
    written::Written,
};

const MOST_NAMED: usize = 30;
/// Among several changes, a longer list is folded away.
const MOST_UNFOLDED: usize = 6;

pub fn preview(Preview { changed, changes, notes, .. }: &Preview) -> Written {
    let unlisted = changed.saturating_sub(changes.iter().map(|it| it.count).sum());
    Written(html! {
        div.preview {
            @if !notes.is_empty() { ul.notes { @for line in notes { li { (note(line)) } } } }
            @for change in changes { (one_change(change, changes.len() == 1)) }
            @if unlisted > 0 { p.hint { "And other changes to " (text::count(unlisted, "member")) "." } }
        }
    })
}

fn note(line: &str) -> Markup {
    html! { @for (place, part) in line.split('`').enumerate() { @if place % 2 == 0 { (part) } @else { code { (part) } } } }
}

fn whom(AccessChange { role, members, count, .. }: &AccessChange) -> Markup {
    let named = members.iter().take(MOST_NAMED).map(|it| it.name.clone());
    let more = count.saturating_sub(named.len());
    html! {
        @match (role, members.as_slice()) {
            (Some(role), _) => strong { "The role " (role) },
            (_, [MemberName { name, email, .. }]) if *count == 1 => { strong { (name) } " " span.muted { (email.as_deref().unwrap_or_default()) } },
            (_, []) => strong { (text::count(*count, "member")) },
            _ => {
                strong { (text::count(*count, "member")) }
                span.hint { (text::list(named.chain((more > 0).then(|| format!("{} more", text::number(more)))))) }
            },
        }
    }
}

fn one_change(change @ AccessChange { steps, gains, loses, .. }: &AccessChange, is_only: bool) -> Markup {
    let lists = html! { div.diff { (list("Gains", "gains", gains)) (list("Loses", "loses", loses)) } };
    html! {
        div.change {
            p { (whom(change)) }
            @if !steps.is_empty() { ul.moves { @for step in steps { li { (step) } } } }
            @if gains.len() + loses.len() > MOST_UNFOLDED && !is_only {
                details.more { summary { (counted(gains.len(), loses.len())) } (lists) }
            } @else if !(gains.is_empty() && loses.is_empty()) {
                (lists)
            }
        }
    }
}

fn counted(gains: usize, loses: usize) -> String {
    match (gains, loses) {
        (_, 0) => format!("Gains {}", text::count(gains, "permission")),
        (0, _) => format!("Loses {}", text::count(loses, "permission")),
        _ => format!("Gains {}, and loses {loses}", text::count(gains, "permission")),
    }
}

fn list(title: &str, class: &str, all: &[Access]) -> Markup {
    html! {
        @if !all.is_empty() {
            div class=(class) {
                strong { (title) }
                ul { @for Access { permission, description, terms, from, until, .. } in all { li {
                    (described(description, permission))
                    @if !terms.is_empty() { span.terms { (terms) } }
                    @if let Some(from) = from { span.terms { "from " (exactly(*from)) } }
                    @if let Some(until) = until { span.terms { "until " (exactly(*until)) } }
                } } }
            }
        }
    }
}
