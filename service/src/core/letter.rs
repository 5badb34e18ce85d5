//! One mail, and how it reads in text and in HTML.

use html_escape::{encode_double_quoted_attribute, encode_text};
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
        let paragraphs: String =
            self.paragraphs.iter().map(|it| format!("<p>{}</p>\n", encode_text(it).replace('\n', "<br>"))).collect();
        let link = self.link.as_ref().map_or_else(String::new, |(label, url)| {
            format!(
                "<p><a style=\"{BUTTON}\" href=\"{}\">{}</a></p>\n",
                encode_double_quoted_attribute(url),
                encode_text(label)
            )
        });
        let footer = encode_text(&self.footer);
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><body style=\"{PAGE}\">\n{paragraphs}{link}<p><small>{footer}</small></p>\n</body></html>\n"
        )
    }
}
