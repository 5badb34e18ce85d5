//! Imports and exports of members.

use axum::{
    Json,
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use usher_domain::{
    Code, Problem,
    records::{Import, ImportRow, RowOutcome},
};
use usher_service::subjects::files::Exportable;
use utoipa::IntoParams;

use super::{
    export::{CSV, export},
    prelude::*,
};
use crate::{
    problem::ProblemDetails,
    routing::{
        description::Description,
        input::{Input, query_pairs, read_query},
        output::Output,
    },
};

/// A file with its options, and the answers, which a query may repeat.
struct Upload(Raw<ImportOptions, 20>, ImportAnswers);

impl Input for Upload {
    const MEGABYTES: usize = Raw::<ImportOptions, 20>::MEGABYTES;

    fn read(parts: &Parts, body: Vec<u8>) -> crate::problem::Result<Self> {
        let (sent, options): (Vec<_>, _) =
            query_pairs(parts).partition(|(name, _)| ImportAnswers::FIELDS.contains(&&**name));
        let mut answers = ImportAnswers::default();
        sent.into_iter().for_each(|(name, value)| answers.add(&name, value.into_owned()));
        Ok(Self(Raw(read_query(options)?, body), answers))
    }

    fn describe(description: &mut Description<'_>) {
        Raw::<ImportOptions, 20>::describe(description);
        description
            .operation
            .parameters
            .get_or_insert_default()
            .extend(ImportAnswers::into_params(|| None).into_iter().map(Into::into));
    }
}

/// An import that was meant to apply and did not is a 422, with its rows and its questions.
struct Imported(Import, bool);

impl IntoResponse for Imported {
    fn into_response(self) -> Response {
        const MOST_IN_DETAIL: usize = 5;
        #[derive(serde::Serialize)]
        struct Refused {
            #[serde(flatten)]
            problem: ProblemDetails,
            #[serde(flatten)]
            import: Import,
        }
        let Self(import, is_dry) = self;
        if is_dry || import.applied {
            return Json(import).into_response();
        }
        let mut sentences = vec!["Nothing was imported.".to_owned()];
        let error = import.rows.iter().find(|row| row.outcome == RowOutcome::Error);
        if let Some(ImportRow { line, detail, .. }) = error {
            sentences.push(format!("Correct the rows in error, or leave one out as with `skip={line}`."));
            sentences.extend(detail.clone());
        }
        sentences.extend(import.questions.iter().take(MOST_IN_DETAIL).cloned());
        if import.questions.len() > MOST_IN_DETAIL {
            sentences.push(format!("`questions` has all {}.", import.questions.len()));
        }
        let missing = error.and_then(|row| row.missing.clone());
        let problem = Problem { missing, ..Problem::new(Code::Invalid, sentences.join(" ")) }.into();
        let body = Json(Refused { problem, import });
        (StatusCode::UNPROCESSABLE_ENTITY, [(header::CONTENT_TYPE, "application/problem+json")], body).into_response()
    }
}

impl Output for Imported {
    fn describe(description: &mut Description<'_>) {
        Reply::<Import>::describe(description);
    }
}

pub fn declare(api: &mut Api) {
    api.section = "Member files";
    api.previewed(Previews::InAnswer).add(
        Post,
        "Import members",
        Holds(MembersManage),
        async |cx: Call, at: routes::Import, Upload(Raw(options, file), answers)| {
            Ok(Imported(
                files::in_words_only(files::import(&cx, &at.org, file, &options, &answers).await?)?,
                options.dry_run.unwrap_or(false),
            ))
        },
    );
    api.add(Get, "Show an import's progress", Holds(MembersManage), async |cx: Call, at: routes::Import, ()| {
        Ok(Reply(files::import_progress(&cx, &at.org).await?))
    });
    api.add(
        Get,
        "Export members",
        Holds(MembersView),
        async |cx: Call, at: routes::Export, Query(query): Query<MemberQuery>| {
            export(&cx, format!("{}-members.csv", at.org), CSV, Exportable::Members(at.org, query)).await
        },
    );
    let both = Depends(&[InvitesManage, MembersView], "Needs `console:invites.manage` and `console:members.view`.");
    api.add(
        Post,
        "Mail an invite to every member without an account",
        both,
        async |cx: Call, at: routes::MailedInvites, ()| {
            Ok(Reply(invites::mail_all_without_account(&cx, &at.org).await?))
        },
    );
    api.add(Post, "Invite every member without an account", both, async |cx: Call, at: routes::PersonalInvites, ()| {
        let content = invites::invite_all_without_account(&cx, &at.org).await?.into();
        Ok(File { name: format!("{}-invites.csv", at.org), media_type: CSV, content })
    });
}
