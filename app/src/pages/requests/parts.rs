//! What the pages about requests share.

use usher_domain::records::{AccessRequestView, AccessStatus, OrgFrame};

use crate::pages::prelude::*;

/// Nothing for a visitor who decides only one kind.
pub fn tabs(frame: &OrgFrame, current: usize) -> AnyView {
    let Some(for_access) = frame.waiting_access_requests.filter(|_| frame.may(Console::JoinsDecide)) else {
        return cell(());
    };
    let tab = |(rest, label, count): (&str, &str, u64)| {
        (paths::org(&frame.org.key, rest), if count > 0 { format!("{label} ({count})") } else { label.to_owned() })
    };
    let tabs = [("/join-requests", "To join", frame.waiting_requests), ("/access-requests", "For access", for_access)]
        .map(tab);
    cell(view! { <Tabs label="Kinds of request" tabs=tabs.into() current /> })
}

/// The usual spans up to `most`, and `also`. The empty value is no end.
pub fn durations(most: Option<u32>, also: Option<u32>) -> Vec<Choice> {
    let mut spans: Vec<_> =
        SPANS.into_iter().map(|it| it.0).filter(|it| most.is_none_or(|most| *it < most) && Some(*it) != also).collect();
    spans.extend(also);
    spans.sort_unstable();
    spans
        .into_iter()
        .map(|it| Choice::new(it, text::span(it.into())))
        .chain(most.is_none().then(|| Choice::new("", "No end")))
        .collect()
}

pub fn wanted(request: &AccessRequestView) -> AnyView {
    let key = request.permission.as_ref().map(|key| view! { " " <code class="key">{key.to_string()}</code> });
    let time = request.seconds.map(|seconds| format!("For {}", text::span(seconds.into())));
    let time = time.or(request.permission.as_ref().map(|_| "With no end".to_owned()));
    cell(
        view! { <span><strong>{request.wanted.trim_matches(['“', '”']).to_owned()}</strong> {key} <span class="hint">{time}</span></span> },
    )
}

pub fn outcome(request: &AccessRequestView) -> AnyView {
    let has_ended = request.ends_at.is_some_and(|end| end <= visit().now);
    let (text, tone) = match request.status {
        AccessStatus::Pending => ("Waiting", Tone::Accent),
        AccessStatus::Approved if has_ended => ("Ended", Tone::Neutral),
        AccessStatus::Approved if request.is_taken_back => ("Taken back", Tone::Neutral),
        AccessStatus::Approved => ("Approved", Tone::Good),
        AccessStatus::Rejected => ("Rejected", Tone::Warning),
        AccessStatus::Withdrawn => ("Withdrawn", Tone::Neutral),
        AccessStatus::Lapsed => ("Lapsed", Tone::Neutral),
        AccessStatus::Superseded => ("Superseded", Tone::Neutral),
    };
    let by = match (&request.decided_by, request.note.as_str()) {
        (None, note) => note.to_owned(),
        (Some(name), "") => format!("By {name}"),
        (Some(name), note) => format!("{name}: “{note}”"),
    };
    let end = request
        .ends_at
        .filter(|_| !request.is_taken_back)
        .map(|at| view! { <span class="hint">"Until " {exactly(at)}</span> });
    cell(view! { <span><Badge text tone /> <span class="hint">{by}</span> {end}</span> })
}
