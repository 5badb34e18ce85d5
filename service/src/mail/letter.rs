//! One mail, and how it reads in text and in HTML.

use maud::{DOCTYPE, html};
use serde::{Deserialize, Serialize};
use usher_domain::InviteId;

#[derive(Default, Serialize, Deserialize)]
pub struct Letter {
    pub to: String,
    pub subject: String,
    pub paragraphs: Vec<String>,
    /// Its label and address.
    pub link: Option<(String, String)>,
    pub footer: String,
    /// Where a failure shows.
    pub invite: Option<InviteId>,
}

impl Letter {
    pub fn text(&self) -> String {
        let link = self.link.iter().map(|(label, url)| format!("{label}:\n{url}"));
        self.paragraphs.iter().cloned().chain(link).chain([self.footer.clone()]).collect::<Vec<_>>().join("\n\n") + "\n"
    }

    pub fn html(&self) -> String {
        const PAGE: &str = "max-width:520px;margin:24px auto;padding:0 16px;font:15px/1.5 system-ui,sans-serif";
        const BUTTON: &str = "display:inline-block;padding:8px 16px;border-radius:6px;background:#4f4fd9;color:#fff;text-decoration:none";
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                body style=(PAGE) {
                    @for paragraph in &self.paragraphs {
                        p { @for (place, line) in paragraph.lines().enumerate() { @if place > 0 { br; } (line) } }
                    }
                    @if let Some((label, url)) = &self.link {
                        p { a style=(BUTTON) href=(url) { (label) } }
                    }
                    p { small { (self.footer) } }
                }
            }
        };
        page.into_string()
    }
}
