//! A request's body: read up to a bound, and never left lying on its connection.

use std::{
    future::poll_fn,
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use axum::body::{Body, Bytes, HttpBody};
use http_body::{Frame, SizeHint};
use tokio::{runtime::Handle, time::timeout};
use usher_domain::Code;

use crate::problem::{Rejection, Result};

pub const MEGABYTE: usize = 1024 * 1024;
const BODY_TIME: Duration = Duration::from_secs(120);
const DISCARD_TIME: Duration = Duration::from_secs(30);

async fn next_chunk(body: &mut Body) -> Option<std::result::Result<Bytes, axum::Error>> {
    let frame = poll_fn(|context| Pin::new(&mut *body).poll_frame(context)).await?;
    Some(frame.map(|frame| frame.into_data().unwrap_or_default()))
}

pub async fn read_body(mut body: Body, megabytes: usize) -> Result<Vec<u8>> {
    let (most, mut bytes) = (megabytes * MEGABYTE, Vec::new());
    let read = async {
        while (bytes.len() as u64).saturating_add(body.size_hint().lower()) <= most as u64 {
            match next_chunk(&mut body).await {
                Some(chunk) => bytes.extend_from_slice(&chunk.ok()?),
                None => return Some(true),
            }
        }
        Some(false)
    };
    match timeout(BODY_TIME, read).await {
        Ok(Some(true)) => Ok(bytes),
        Ok(Some(false)) => Err(Rejection::new(
            Code::TooLarge,
            format!("This request is larger than {megabytes} MB. Send less at a time."),
        )),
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
            let discard = async move { while let Some(Ok(_)) = next_chunk(&mut rest).await {} };
            runtime.spawn(async { timeout(DISCARD_TIME, discard).await });
        }
    }
}
