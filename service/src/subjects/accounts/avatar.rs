//! Profile pictures. An upload is decoded and written anew, so what is served is always a small, plain image with
//! none of the original's metadata.

use std::io::Cursor;

use async_recursion::async_recursion as boxed;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, ImageResult, Limits};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{
    Code,
    events::{Diff, Event},
    records::Me,
};

use super::profile;
use crate::{
    audit::LogEntry,
    authn::{self, RequestContext},
    error::{Error, Result},
    secret,
    store::{self, account, avatar},
    subjects::members::avatar_path,
};

const MAX_BYTES: usize = 5 * 1024 * 1024;
/// Enough for a photo of 40 megapixels. A small file can claim far more.
const MAX_DECODED_BYTES: u64 = 128 * 1024 * 1024;
const SIDE: u32 = 128;

/// Sets the caller's picture, or with `None` removes it.
#[boxed]
pub async fn set_avatar(cx: &RequestContext, upload: Option<Vec<u8>>) -> Result<Me> {
    authn::identify(cx).await?.require_person()?;
    let image = match upload {
        Some(bytes) if bytes.len() > MAX_BYTES => {
            return Err(Error::new(Code::TooLarge, "Choose a picture of at most 5 MB.").at("avatar"));
        }
        Some(bytes) => Some(cx.hasher.run(move || thumbnail(&bytes)).await?.map_err(unusable)?),
        None => None,
    };
    let (tx, before, me) = profile::begin_profile_change(cx).await?;
    avatar::Entity::delete_many().filter(avatar::Column::AccountId.eq(&before.id)).exec(&tx.db).await?;
    let id: String = secret::new_id("pic", tx.now)?;
    let after = account::Model { avatar_id: image.is_some().then(|| id.clone()), ..before.clone() };
    let summary = if image.is_some() { "changed their picture" } else { "removed their picture" };
    let row = image.map(|image| avatar::Model { id, account_id: before.id.clone(), image });
    store::save(&tx.db, Vec::from_iter(row)).await?;
    let me = Me { avatar: avatar_path(&after), ..me };
    profile::commit_own_change(
        tx,
        &before,
        after,
        LogEntry::of_account(Event::AccountUpdated(Diff::new(None, None)), &before, summary),
    )
    .await?;
    Ok(me)
}

/// A PNG, for any caller who is known here.
#[boxed]
pub async fn avatar(cx: &RequestContext, id: &str) -> Result<Vec<u8>> {
    authn::identify(cx).await?;
    let row = avatar::Entity::find_by_id(id).one(&cx.db.reader).await?;
    row.map(|row| row.image).ok_or_else(|| Error::not_found("picture"))
}

fn unusable(error: image::ImageError) -> Error {
    match error {
        image::ImageError::Limits(_) => Error::new(Code::TooLarge, "This picture has too many pixels. Scale it down."),
        _ => Error::new(Code::Invalid, "This file is not a picture that Usher can read. Choose a PNG, JPEG or WebP."),
    }
    .at("avatar")
}

fn thumbnail(upload: &[u8]) -> ImageResult<Vec<u8>> {
    let mut decoder = ImageReader::new(Cursor::new(upload)).with_guessed_format()?.into_decoder()?;
    let mut limits = Limits::default();
    limits.max_alloc = Some(MAX_DECODED_BYTES);
    limits.reserve(decoder.total_bytes())?;
    // A phone stores a portrait sideways, with a note to turn it.
    let orientation = decoder.orientation()?;
    let image = DynamicImage::from_decoder(decoder)?;
    let side = image.width().min(image.height());
    let square = image.crop_imm((image.width() - side) / 2, (image.height() - side) / 2, side, side);
    let mut small = square.thumbnail_exact(SIDE.min(side), SIDE.min(side));
    small.apply_orientation(orientation);
    let mut png = Cursor::new(Vec::new());
    small.into_rgba8().write_to(&mut png, ImageFormat::Png)?;
    Ok(png.into_inner())
}
