//! The audit log, notifications, reviews and member files.

use axum::{
    Json,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use usher_domain::{
    Code, OrgKey, Problem,
    records::{Import, ImportRow, RowOutcome},
};
use usher_service::Exportable;

use super::{Description, Output, prelude::*};
use crate::problem::{ProblemDetails, Result};

const CSV: &str = "text/csv; charset=utf-8";

/// The first page is read before the answer starts, so that a refusal still gets its status.
async fn export(c: &Call, name: String, media_type: &'static str, subject: Exportable) -> Result<File> {
    let mut export = c.export(&c.caller, subject);
    let first = export.next().await?;
    let pages = futures_util::stream::try_unfold((first, export), async |(page, mut export)| match page {
        Some(page) => export.next().await.map(|next| Some((page, (next, export)))),
        None => Ok(None),
    });
    Ok(File { name, media_type, content: axum::body::Body::from_stream(pages) })
}

async fn export_log(c: &Call, org: Option<OrgKey>, query: AuditQuery, as_csv: bool) -> Result<File> {
    let (extension, media_type) = if as_csv { ("csv", CSV) } else { ("jsonl", "application/jsonl") };
    let name = format!("{}-audit.{extension}", org.as_ref().map_or("instance", OrgKey::as_str));
    export(c, name, media_type, Exportable::Events { org, query, as_csv }).await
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
        }
        let Self(import, is_dry) = self;
        let Some(first) = import.rows.iter().find(|row| row.outcome == RowOutcome::Error).filter(|_| !is_dry) else {
            return Json(import).into_response();
        };
        let detail =
            format!("Nothing was imported. Correct the rows in error. {}", first.detail.as_deref().unwrap_or_default());
        let problem = Problem { missing: first.missing.clone(), ..Problem::new(Code::Invalid, detail) }.into();
        let body = Json(Refused { problem, rows: import.rows });
        (StatusCode::UNPROCESSABLE_ENTITY, [(header::CONTENT_TYPE, "application/problem+json")], body).into_response()
    }
}

impl Output for Imported {
    fn describe(description: &mut Description<'_>) {
        Reply::<Import>::describe(description);
    }
}

pub fn declare(api: &mut Api) {
    files(api);
    audit(api);
    reviews(api);
}

fn files(api: &mut Api) {
    api.section = "Member files";
    api.add(
        "POST O/members/import",
        "Import members",
        Holds(MembersManage),
        async |c: Call, Raw(options, file): Raw<ImportOptions, 20>| {
            Ok(Imported(c.import(&c.caller, &c.org, file, &options).await?, options.dry_run.unwrap_or(false)))
        },
    );
    api.add("GET O/members/import", "Show an import's progress", Holds(MembersManage), async |c: Call, ()| {
        Ok(Reply(c.import_progress(&c.caller, &c.org).await?))
    });
    api.add("GET O/members/export", "Export members", Holds(MembersView), async |c: Call, ()| {
        export(&c, format!("{}-members.csv", c.org), CSV, Exportable::Members(c.org.clone())).await
    });
    let both = Depends(&[InvitesManage, MembersView], "Needs `console:invites.manage` and `console:members.view`.");
    api.add("POST O/invites/personal", "Invite every member without an account", both, async |c: Call, ()| {
        let content = c.invite_all_without_account(&c.caller, &c.org).await?.into();
        Ok(File { name: format!("{}-invites.csv", c.org), media_type: CSV, content })
    });
}

fn audit(api: &mut Api) {
    api.section = "Audit log";
    let or_history = Depends(
        &[AuditView, MembersManage],
        "Needs `console:audit.view`. For one member as `target`, `console:members.manage` is enough.",
    );
    api.add("GET O/audit", "List events", or_history, async |c: Call, Query(query): Query<AuditQuery>| {
        Ok(Listing(c.events(&c.caller, &c.org, &query).await?))
    });
    api.add("GET O/audit/verify", "Verify the chain", Holds(AuditView), async |c: Call, ()| {
        Ok(Reply(c.verify_log(&c.caller, Some(&c.org)).await?))
    });
    api.add("POST O/audit/{seq}/undo", "Undo a change", Holds(MembersManage), async |c: Call, ()| {
        Ok(Reply(c.undo(&c.caller, &c.org, c.param::<&str>("seq").parse().unwrap_or(0)).await?))
    });
    api.add(
        "GET /admin/audit",
        "List the instance's events",
        InstanceAdmin,
        async |c: Call, Query(query): Query<AuditQuery>| Ok(Listing(c.instance_events(&c.caller, &query).await?)),
    );
    api.add("GET /admin/audit/verify", "Verify the instance's chain", InstanceAdmin, async |c: Call, ()| {
        Ok(Reply(c.verify_log(&c.caller, None).await?))
    });
    for (file, format, as_csv) in [("audit/export.csv", "CSV", true), ("audit/export.jsonl", "JSON Lines", false)] {
        api.add(
            &format!("GET O/{file}"),
            &format!("Export events as {format}"),
            or_history,
            move |c: Call, Query(query): Query<AuditQuery>| async move {
                export_log(&c, Some(c.org.clone()), query, as_csv).await
            },
        );
        api.add(
            &format!("GET /admin/{file}"),
            &format!("Export the instance's events as {format}"),
            InstanceAdmin,
            move |c: Call, Query(query): Query<AuditQuery>| async move { export_log(&c, None, query, as_csv).await },
        );
    }
    api.add("GET O/notifications", "Show my notifications", Holds(Profile), async |c: Call, ()| {
        Ok(Reply(c.notifications(&c.caller, &c.org).await?))
    });
    api.add("POST O/notifications/read", "Mark my notifications read", Holds(Profile), async |c: Call, ()| {
        Ok(NoContent(c.mark_notifications_read(&c.caller, &c.org).await?))
    });
}

fn reviews(api: &mut Api) {
    api.section = "Reviews";
    let access = Holds(AuditView);
    api.add("GET O/reviews", "List reviews", access, async |c: Call, Query(paging): Query<Paging>| {
        Ok(Reply(c.reviews(&c.caller, &c.org, &paging).await?))
    });
    api.add("POST O/reviews", "Start a review", access, async |c: Call, ()| {
        Ok(Created(c.start_review(&c.caller, &c.org).await?))
    });
    api.add("GET O/reviews/{review}", "Show a review", access, async |c: Call, ()| {
        Ok(Reply(c.review(&c.caller, &c.org, c.param("review")).await?))
    });
    let to_cancel =
        Depends(&[AuditView], "Needs `console:audit.view`, and for another's review `console:members.manage`.");
    api.add("DELETE O/reviews/{review}", "Cancel a review", to_cancel, async |c: Call, ()| {
        Ok(NoContent(c.cancel_review(&c.caller, &c.org, c.param("review")).await?))
    });
    api.add(
        "GET O/reviews/{review}/members",
        "List a review's members",
        access,
        async |c: Call, Query(query): Query<ReviewQuery>| {
            Ok(Listing(c.review_items(&c.caller, &c.org, c.param("review"), &query).await?))
        },
    );
    api.add(
        "POST O/reviews/{review}/decisions",
        "Decide about members",
        access,
        async |c: Call, Body(decision): Body<ReviewDecision>| {
            Ok(Reply(c.decide_review(&c.caller, &c.org, c.param("review"), decision).await?))
        },
    );
    let to_apply = Depends(
        &[AuditView],
        "Needs `console:audit.view`, with `console:members.manage` for a change and `console:members.remove` for a removal.",
    );
    api.add(
        "POST O/reviews/{review}/finish",
        "Finish a review",
        to_apply,
        async |c: Call, OptionalBody(seen): OptionalBody<ReviewFinish>| {
            Ok(Reply(c.finish_review_as_seen(&c.caller, &c.org, c.param("review"), &seen).await?))
        },
    );
    api.add("GET O/reviews/{review}/export", "Export a review's record", access, async |c: Call, ()| {
        export(&c, format!("{}-review.csv", c.org), CSV, Exportable::Review(c.org.clone(), c.param("review"))).await
    });
}
