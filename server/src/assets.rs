//! The files inside the binary. A file's name holds the hash of its content, so browsers may keep it for good.

use axum::{
    http::{HeaderMap, Uri, header},
    response::{AppendHeaders, IntoResponse},
};
use usher_domain::Problem;

use crate::problem::Result;

struct Asset {
    path: &'static str,
    media_type: &'static str,
    plain: &'static [u8],
    brotli: &'static [u8],
    gzip: &'static [u8],
}

/// Written by `build.rs`.
static ASSETS: &[Asset] = include!(concat!(env!("OUT_DIR"), "/assets.rs"));

/// The address of the one file with this extension, if the build has it.
pub fn path_of(extension: &str) -> Option<&'static str> {
    ASSETS.iter().map(|asset| asset.path).find(|path| path.ends_with(extension))
}

fn accepts(headers: &HeaderMap, coding: &str) -> bool {
    let offers =
        headers.get_all(header::ACCEPT_ENCODING).iter().flat_map(|line| line.to_str().unwrap_or_default().split(','));
    let is_refusal =
        |weight: &str| weight.trim().strip_prefix("q=").is_some_and(|weight| weight.parse() == Ok(0.0_f32));
    offers
        .map(|offer| offer.split_once(';').unwrap_or((offer, "")))
        .any(|(name, weight)| name.trim() == coding && !is_refusal(weight))
}

pub async fn serve(uri: Uri, headers: HeaderMap) -> Result<impl IntoResponse> {
    let asset = ASSETS.iter().find(|asset| asset.path == uri.path()).ok_or_else(|| Problem::not_found("file"))?;
    let encoded =
        [("br", asset.brotli), ("gzip", asset.gzip)].into_iter().find(|(coding, _)| accepts(&headers, coding));
    let fixed = [
        (header::CONTENT_TYPE, asset.media_type),
        (header::CACHE_CONTROL, "public, max-age=31536000, immutable"),
        (header::VARY, "accept-encoding"),
    ];
    let encoding = AppendHeaders(encoded.map(|(coding, _)| (header::CONTENT_ENCODING, coding)));
    Ok((fixed, encoding, encoded.map_or(asset.plain, |(_, bytes)| bytes)))
}
