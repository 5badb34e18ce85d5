//! The audit logs, and undo.

use usher_domain::OrgKey;
use usher_service::subjects::files::Exportable;

use super::{
    export::{CSV, export, refuse_paging},
    prelude::*,
};
use crate::problem::Result;

async fn export_log(cx: &Call, org: Option<OrgKey>, query: AuditQuery, as_csv: bool) -> Result<File> {
    refuse_paging(query.limit, query.cursor.as_deref())?;
    let (extension, media_type) = if as_csv { ("csv", CSV) } else { ("jsonl", "application/jsonl") };
    let name = format!("{}-audit.{extension}", org.as_ref().map_or("instance", OrgKey::as_str));
    export(cx, name, media_type, Exportable::Events { org, query, as_csv }).await
}

pub fn declare(api: &mut Api) {
    api.section = "Audit log";
    let or_history = Depends(
        &[AuditView, MembersManage],
        "Needs `console:audit.view`. For one member as `target`, `console:members.manage` is enough.",
    );
    api.add(Get, "List events", or_history, async |cx: Call, at: routes::Audit, Query(query): Query<AuditQuery>| {
        Ok(Listing(audit_log::list(&cx, &at.org, &query).await?))
    });
    api.add(Get, "Verify the chain", Holds(AuditView), async |cx: Call, at: routes::AuditChain, ()| {
        Ok(Reply(audit_log::verify(&cx, Some(&at.org)).await?))
    });
    api.previewed(Previews::Instead).add(
        Post,
        "Undo a change",
        Holds(MembersManage),
        async |cx: Call, at: routes::Undo, ()| {
            Ok(Reply(audit_log::undo(&cx, &at.org, at.seq.parse().unwrap_or(0)).await?))
        },
    );
    api.add(
        Get,
        "List the instance's events",
        InstanceAdmin,
        async |cx: Call, _: routes::InstanceAudit, Query(query): Query<AuditQuery>| {
            Ok(Listing(audit_log::list_instance(&cx, &query).await?))
        },
    );
    api.add(Get, "Verify the instance's chain", InstanceAdmin, async |cx: Call, _: routes::InstanceAuditChain, ()| {
        Ok(Reply(audit_log::verify(&cx, None).await?))
    });
    api.add(Get, "Export events as CSV", or_history, async |cx: Call, at: routes::AuditCsv, Query(query)| {
        export_log(&cx, Some(at.org), query, true).await
    });
    api.add(
        Get,
        "Export the instance's events as CSV",
        InstanceAdmin,
        async |cx: Call, _: routes::InstanceAuditCsv, Query(query)| export_log(&cx, None, query, true).await,
    );
    api.add(Get, "Export events as JSON Lines", or_history, async |cx: Call, at: routes::AuditLines, Query(query)| {
        export_log(&cx, Some(at.org), query, false).await
    });
    api.add(
        Get,
        "Export the instance's events as JSON Lines",
        InstanceAdmin,
        async |cx: Call, _: routes::InstanceAuditLines, Query(query)| export_log(&cx, None, query, false).await,
    );
}
