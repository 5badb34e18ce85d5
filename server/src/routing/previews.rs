//! `dry_run` and `digest`, which every route takes that changes someone's access.

use axum::{
    Json,
    http::request::Parts,
    response::{IntoResponse, Response},
};
use usher_domain::{Code, Problem, records::Preview, requests::Previewing};
use usher_service::RequestContext;

use super::{
    description::Description,
    input::{query_pairs, read_query},
};
use crate::problem::{Rejection, Result};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Previews {
    /// The route changes nobody's access.
    #[default]
    None,
    /// A dry run answers with a [`Preview`] in place of the route's own answer.
    Instead,
    /// The route reads `dry_run` itself, and its answer then has the preview.
    InAnswer,
}

impl Previews {
    fn takes(self, name: &str) -> bool {
        name == "digest" || name == "dry_run" && self != Self::InAnswer
    }

    /// Takes the two out of the query, and returns the context that they ask for.
    pub(super) fn read(self, parts: &mut Parts, cx: RequestContext) -> Result<RequestContext> {
        if parts.method.is_safe() || !query_pairs(parts).any(|(name, _)| self.takes(&name)) {
            return Ok(cx);
        }
        let (own, others): (Vec<_>, Vec<_>) = query_pairs(parts).partition(|(name, _)| self.takes(name));
        let Previewing { dry_run, digest } = read_query(own)?;
        if self == Self::None && (dry_run == Some(true) || digest.is_some()) {
            let detail = "This route has no preview, so nothing was done. Leave out `dry_run` and `digest`.";
            return Err(Rejection::new(Code::Invalid, detail));
        }
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(others).finish();
        parts.uri = format!("{}?{query}", parts.uri.path()).parse().map_err(usher_service::Error::internal)?;
        Ok(match digest {
            _ if dry_run == Some(true) => cx.previewing(),
            Some(digest) => cx.saving_if_still(&digest),
            None => cx,
        })
    }

    pub(super) fn describe(self, description: &mut Description<'_>) {
        if self == Self::None {
            return;
        }
        description.schema::<Preview>();
        let own =
            <Previewing as utoipa::IntoParams>::into_params(|| None).into_iter().filter(|it| self.takes(&it.name));
        description.operation.parameters.get_or_insert_default().extend(own.map(Into::into));
    }
}

/// An operation stops at its preview as it would at a refusal.
pub(super) fn answer_dry_run(outcome: Result<Response>) -> Result<Response> {
    match outcome {
        Err(Rejection(Problem { preview: Some(preview), .. })) => Ok(Json(preview).into_response()),
        other => other,
    }
}
