//! The notice that follows a form which was posted without scripts.

use axum::http::{HeaderValue, header, request::Parts};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use tower_sessions::cookie::Cookie;

use crate::request::header_text;

const NOTICE_COOKIE: &str = "usher_notice";

/// Carries a notice over one redirect, or with `None` clears it. An address would let any link put words on a page.
pub fn notice_cookie(notice: Option<&str>) -> Option<HeaderValue> {
    let (value, seconds) = notice.map_or((String::new(), 0), |notice| (URL_SAFE_NO_PAD.encode(notice), 10));
    format!("{NOTICE_COOKIE}={value}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Lax").try_into().ok()
}

pub fn notice_in(parts: &Parts) -> Option<String> {
    let cookie =
        Cookie::split_parse(header_text(parts, header::COOKIE)).flatten().find(|it| it.name() == NOTICE_COOKIE)?;
    String::from_utf8(URL_SAFE_NO_PAD.decode(cookie.value()).ok()?).ok().filter(|notice| !notice.is_empty())
}
