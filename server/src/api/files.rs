//! Imports and exports of members.

use axum::{
    Json,
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use usher_domain::{
    Code, Problem,
    records::{Import, ImportColumn, ImportRow, ImportValue, RowOutcome},
};
use usher_service::Exportable;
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

/// A file with its options, and the corrections, which a query may repeat.
struct Upload(Raw<ImportOptions, 20>, ImportMapping);

impl Input for Upload {
    const MEGABYTES: usize = Raw::<ImportOptions, 20>::MEGABYTES;

    fn read(parts: &Parts, body: Vec<u8>) -> crate::problem::Result<Self> {
        let (corrections, options): (Vec<_>, _) =
            query_pairs(parts).partition(|(name, _)| ImportMapping::FIELDS.contains(&&**name));
        let mut mapping = ImportMapping::default();
        corrections.into_iter().for_each(|(name, value)| mapping.add(&name, value.into_owned()));
        Ok(Self(Raw(read_query(options)?, body), mapping))
    }

    fn describe(description: &mut Description<'_>) {
        Raw::<ImportOptions, 20>::describe(description);
        description
            .operation
            .parameters
            .get_or_insert_default()
            .extend(ImportMapping::into_params(|| None).into_iter().map(Into::into));
    }
}

/// An import that was meant to apply and did not is a 422, with its rows.
struct Imported(Import, bool);

impl IntoResponse for Imported {
    fn into_response(self) -> Response {
        #[derive(serde::Serialize)]
        struct Refused {
            #[serde(flatten)]
            problem: ProblemDetails,
            rows: Vec<ImportRow>,
            notes: Vec<String>,
            columns: Vec<ImportColumn>,
            values: Vec<ImportValue>,
        }
        let Self(import, is_dry) = self;
        let Some(first) = import.rows.iter().find(|row| row.outcome == RowOutcome::Error).filter(|_| !is_dry) else {
            return Json(import).into_response();
        };
        let detail =
            format!("Nothing was imported. Correct the rows in error. {}", first.detail.as_deref().unwrap_or_default());
        let problem = Problem { missing: first.missing.clone(), ..Problem::new(Code::Invalid, detail) }.into();
        let body = Json(Refused {
            problem,
            rows: import.rows,
            notes: import.notes,
            columns: import.columns,
            values: import.values,
        });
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
    api.add(
        Post,
        "Import members",
        Holds(MembersManage),
        async |c: Call, at: routes::Import, Upload(Raw(options, file), mapping)| {
            Ok(Imported(
                c.import_mapped(&c.caller, &at.org, file, &options, &mapping).await?,
                options.dry_run.unwrap_or(false),
            ))
        },
    );
    api.add(Get, "Show an import's progress", Holds(MembersManage), async |c: Call, at: routes::Import, ()| {
        Ok(Reply(c.import_progress(&c.caller, &at.org).await?))
    });
    api.add(Get, "Export members", Holds(MembersView), async |c: Call, at: routes::Export, ()| {
        export(&c, format!("{}-members.csv", at.org), CSV, Exportable::Members(at.org)).await
    });
    let both = Depends(&[InvitesManage, MembersView], "Needs `console:invites.manage` and `console:members.view`.");
    api.add(
        Post,
        "Mail an invite to every member without an account",
        both,
        async |c: Call, at: routes::MailedInvites, ()| Ok(Reply(c.mail_all_without_account(&c.caller, &at.org).await?)),
    );
    api.add(Post, "Invite every member without an account", both, async |c: Call, at: routes::PersonalInvites, ()| {
        let content = c.invite_all_without_account(&c.caller, &at.org).await?.into();
        Ok(File { name: format!("{}-invites.csv", at.org), media_type: CSV, content })
    });
}
