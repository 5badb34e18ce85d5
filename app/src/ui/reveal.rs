//! What a form answers only once: a token, links, or whom a bulk action left out.

use std::hash::{DefaultHasher, Hash, Hasher};

use leptos::prelude::*;
use maud::{Markup, html};
use usher_domain::{records::Refused, text};

use super::{Callout, Icon, Tone, Written, cell, copy_button, icon, sentence};
use crate::{
    exchange::{Links, Reveal, Secret},
    visit::visit,
};

/// Every page has this place. Scripts keep its secrets until the visitor leaves the page or dismisses them.
pub fn revealed() -> AnyView {
    let visit = visit();
    let one = |reveal: &Reveal| {
        // Differs for each secret, since several can be on the page.
        let mut hasher = DefaultHasher::new();
        serde_json::to_string(reveal).unwrap_or_default().hash(&mut hasher);
        let id = format!("secret-{:x}", hasher.finish());
        let (content, qr) = match reveal {
            Reveal::Secret(secret) | Reveal::AppKey(secret) => {
                (secret_box(&id, secret), secret.scanned.as_deref().and_then(qr_code))
            }
            Reveal::Values { title, values } => (values_box(&id, title, values), None),
            Reveal::Links(links) => (links_box(&id, links), None),
            Reveal::RecoveryCodes(codes) => (codes_box(&id, codes), None),
            Reveal::Refused { others, refused } => return refusals(others.clone(), refused),
            Reveal::Import(_) => return cell(()),
        };
        cell(Written(html! {
            section.card.secret data-topic=[reveal.topic()] {
                div { (content) }
                @if let Some(qr) = qr { (qr) }
                a.icon-button.dismiss href=(visit.here()) aria-label="Dismiss" { (icon(Icon::Close)) }
            }
        }))
    };
    cell(view! { <div id="revealed">{visit.aftermath.reveals.iter().map(one).collect_view()}</div> })
}

fn qr_code(scanned: &str) -> Option<Markup> {
    let code = qrcode::QrCode::new(scanned).ok()?;
    let side = code.width();
    let dark = code.into_colors().into_iter().enumerate().filter(|(_, color)| *color == qrcode::Color::Dark);
    let path: String = dark.map(|(index, _)| format!("M{} {}h1v1h-1z", index % side, index / side)).collect();
    let label = if scanned.starts_with("http") { "The link as a QR code" } else { "The key as a QR code" };
    Some(
        html! { svg.qr role="img" aria-label=(label) viewBox={ "-3 -3 " (side + 6) " " (side + 6) } { path d=(path) {} } },
    )
}

fn secret_box(id: &str, Secret { title, value, advice, .. }: &Secret) -> Markup {
    html! {
        h2 { label for=(id) { (title) } }
        p.hint { (advice) }
        div.secret-row { input.code id=(id) data-secret readonly value=(value); (copy_button(id, "Copy", "button primary")) }
        p.hint role="status" {}
    }
}

fn values_box(id: &str, title: &str, values: &[(String, String)]) -> Markup {
    html! {
        h2 tabindex="-1" { (title) }
        p.hint { "Copy them now. A secret is not shown again." }
        @for (place, (label, value)) in values.iter().enumerate() {
            @let id = format!("{id}-{place}");
            div.field {
                label for=(id) { (label) }
                div.secret-row { input.code id=(id) readonly value=(value); (copy_button(&id, "Copy", "button")) }
                p.hint role="status" {}
            }
        }
    }
}

fn links_box(id: &str, Links { each, csv, refused }: &Links) -> Markup {
    const MOST_LISTED: usize = 20;
    let refused = (!refused.is_empty()).then(|| refusals("The others have their links.".to_owned(), refused));
    html! {
        h2 tabindex="-1" { (text::count(each.len(), "invite link")) }
        p.hint { "Each works only for its address. Copy or download them now: they are not shown again." }
        (maud::PreEscaped(refused.to_html()))
        @if each.len() <= MOST_LISTED {
            ul.links { @for (place, (email, link)) in each.iter().enumerate() {
                @let id = format!("{id}-{place}");
                li.secret-row {
                    label.truncate for=(id) { (email) }
                    input.code id=(id) readonly value=(link);
                    (copy_button(&id, "Copy", "button"))
                }
            } }
        }
        textarea.code id=(id) aria-label="All the links" rows="3" readonly { @for (email, link) in each { (email) " " (link) "\n" } }
        div.actions {
            (copy_button(id, "Copy all", "button primary"))
            a.button download="invites.csv" href={ "data:text/csv;base64," (csv) } { "Download CSV" }
            p.hint role="status" {}
        }
    }
}

fn codes_box(id: &str, codes: &[String]) -> Markup {
    html! {
        h2 { label for=(id) { "Your recovery codes" } }
        p.hint { "Each gets you in once if you lose your app or passkey. Keep them somewhere safe: they are not shown again." }
        textarea.code id=(id) data-secret rows=(codes.len()) readonly { (codes.join("\n")) }
        div.actions {
            (copy_button(id, "Copy", "button primary"))
            a.button download="usher-recovery-codes.txt" href={ "data:text/plain," (codes.join("%0A")) } { "Download" }
            p.hint role="status" {}
        }
    }
}

fn refusals(others: String, refused: &[Refused]) -> AnyView {
    let line = |it: &Refused| view! { <li><strong>{it.name.clone()}</strong> ": " {sentence(&it.problem.detail)}</li> };
    let count = text::number(refused.len());
    let lines = refused.iter().map(line).collect_view();
    cell(
        view! { <div role="alert"><Callout tone=Tone::Warning>{format!("{count} left out. {others}")} <ul>{lines}</ul></Callout></div> },
    )
}
