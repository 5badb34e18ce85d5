//! A request's body: read up to a bound, and never left lying on its connection.

use std::{
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use axum::body::{Body, Bytes, HttpBody, to_bytes};
use http_body::{Frame, SizeHint};
use http_body_util::{BodyExt, LengthLimitError};
use tokio::{runtime::Handle, time::timeout};
use usher_domain::Code;

use crate::problem::{Rejection, Result};

pub const MEGABYTE: usize = 1024 * 1024;
const BODY_TIME: Duration = Duration::from_secs(120);
const DISCARD_TIME: Duration = Duration::from_secs(30);

pub async fn read_body(body: Body, megabytes: usize) -> Result<Vec<u8>> {
    let most = megabytes * MEGABYTE;
    let too_large =
        || Rejection::new(Code::TooLarge, format!("This request is larger than {megabytes} MB. Send less at a time."));
    // A declared length is refused before the client sends it.
    if body.size_hint().lower() > most as u64 {
        return Err(too_large());
    }
    match timeout(BODY_TIME, to_bytes(body, most)).await.map(|read| read.map_err(axum::Error::into_inner)) {
        Ok(Ok(bytes)) => Ok(bytes.into()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => Err(too_large()),
        _ => Err(Rejection::new(Code::BadRequest, "The request's body did not arrive whole. Send it again.")),
    }
}

/// Whatever is left of this body when it is dropped is read in the background and thrown away.
///
/// hyper closes a connection whose body is dropped early, and does not always say so in the answer. A client that is
/// still sending would then see a reset instead of the refusal, and one that keeps connections would lose its next request.
pub fn read_to_the_end(body: Body) -> Body {
    if body.is_end_stream() { body } else { Body::new(Unread(body)) }
}

struct Unread(Body);

impl HttpBody for Unread {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<std::result::Result<Frame<Bytes>, axum::Error>>> {
        let frame = ready!(Pin::new(&mut self.0).poll_frame(context));
        // A chunked body never says by itself that it has ended.
        if frame.is_none() && !self.0.is_end_stream() {
            self.0 = Body::empty();
        }
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        self.0.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.0.size_hint()
    }
}

impl Drop for Unread {
    fn drop(&mut self) {
        if !self.0.is_end_stream()
            && let Ok(runtime) = Handle::try_current()
        {
            let mut rest = std::mem::take(&mut self.0);
            let discard = async move { while let Some(Ok(_)) = rest.frame().await {} };
            runtime.spawn(async { timeout(DISCARD_TIME, discard).await });
        }
    }
}
