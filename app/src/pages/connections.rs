//! What the pages of providers, the directory, applications and webhooks share.

use usher_domain::{OrgKey, Timestamp, records::SponsorView};

use super::{admin::AdminPage, prelude::*};
use crate::form::Action;

/// The heading of a list, which without an organization is a tab of Instance Access.
pub fn list_page(
    org: Option<&OrgKey>,
    tab: &'static str,
    [title, lead]: [&'static str; 2],
    actions: AnyView,
    content: AnyView,
) -> AnyView {
    match org {
        Some(_) => cell(view! { <Page title lead actions>{content}</Page> }),
        None => cell(view! { <AdminPage tab actions>{content}</AdminPage> }),
    }
}

pub fn is_orphan(sponsor: Option<&SponsorView>) -> bool {
    !sponsor.is_some_and(|it| it.active)
}

pub fn health(sponsor: Option<&SponsorView>, last_error: Option<&String>) -> AnyView {
    let (text, tone) = match last_error {
        _ if is_orphan(sponsor) => ("No sponsor", Tone::Warning),
        Some(_) => ("Has had an error", Tone::Warning),
        None => ("On", Tone::Good),
    };
    cell(view! { <Badge text tone /> })
}

/// A warning, with the button that puts it right.
pub fn remedy(warning: &str, action: Action, submit: &'static str, hidden: Fields) -> AnyView {
    let warning = warning.to_owned();
    cell(
        view! { <Callout tone=Tone::Warning><div class="split"><p>{warning}</p> <Form action submit hidden inline=true /></div></Callout> },
    )
}

/// For a sentence that says that the sponsor has left.
pub fn secret_ends(end: Timestamp) -> String {
    let now = visit().now;
    format!(", so its secret {} {}", if end <= now { "ended" } else { "ends" }, end.relative_to(now))
}

/// `so` says what follows from having no sponsor.
pub fn orphan_note(sponsor: Option<&SponsorView>, so: &str, take_over: Action) -> Option<AnyView> {
    is_orphan(sponsor).then(|| {
        remedy(&format!("Whoever set this up no longer answers for it{so}."), take_over, "Take over", Fields::default())
    })
}

pub fn last_error(error: Option<String>, at: Option<Timestamp>) -> Option<AnyView> {
    error.map(|error| cell(view! { <Callout tone=Tone::Warning><strong>"Last error, " <When at /> ": "</strong> {sentence(&error)}</Callout> }))
}

/// What to do at each of some other systems, folded away.
pub fn steps(title: &'static str, all: &'static [(&'static str, [&'static str; 3])]) -> AnyView {
    let one = |(name, steps): &(&'static str, [&'static str; 3])| {
        view! { <details class="more" name="steps"><summary>{*name}</summary> <ol class="steps">{steps.map(|step| view! { <li>{sentence(step)}</li> })}</ol></details> }
    };
    cell(view! { <Card title>{all.iter().map(one).collect_view()}</Card> })
}
