//! The audit logs, and undo.

use super::prelude::*;

#[derive(Clone)]
pub struct AuditPage {
    /// `None` for the instance's log.
    pub org: Option<OrgKey>,
    pub events: Page<EventView>,
    /// The filters, as the API takes them.
    pub filters: Fields,
    /// `None` for a log too long to verify unasked.
    pub chain: Option<Chain>,
    pub newest: Option<EventView>,
    pub undoable: Vec<i64>,
}

pub async fn load_audit(cx: RequestContext, at: Fields) -> Result<AuditPage, Failure> {
    const VERIFIED_UNASKED: i64 = 5_000;
    let org = at.given::<OrgKey>("org");
    let read = async |query: &AuditQuery| match &org {
        Some(org) => audit_log::list(&cx, org, query).await,
        None => audit_log::list_instance(&cx, query).await,
    };
    let newest = read(&AuditQuery { limit: Some(1), ..AuditQuery::default() }).await?.items.pop();
    let mut query = AuditQuery {
        actor: at.given("actor"),
        target: at.given("target"),
        action: at.given("action"),
        cursor: at.given("cursor"),
        ..AuditQuery::default()
    };
    // A browser with scripts also sends that day's bound in its own zone.
    let day = |name, time| {
        let read = |date| at.text(&format!("{name}_at")).parse().or_else(|_| format!("{date}T{time}Z").parse());
        let moment = at.given::<&str>(name).map(read).transpose();
        moment.map_err(|_| usher_domain::Problem::invalid(name, "Enter a date, such as 2030-01-31."))
    };
    query.since = day("since", "00:00:00")?;
    query.until = day("until", "23:59:59.999")?;
    if let Some(org) = &org
        && read(&query).await?.items.is_empty()
    {
        // The log takes whole names and emails. Here a part is enough, if it is only one member's.
        for typed in [&mut query.actor, &mut query.target].into_iter().flatten() {
            if let Some([member]) = if_allowed(members::find_past(&cx, org, typed).await)?.as_deref()
                && member.email.as_ref() != Some(&text::fold_email(typed))
            {
                *typed = member.id.to_string();
            }
        }
    }
    let is_short = newest.as_ref().is_none_or(|newest| newest.seq <= VERIFIED_UNASKED);
    let chain = if is_short || at.is_on("verify") { Some(audit_log::verify(&cx, org.as_ref()).await?) } else { None };
    let filters = Fields::default()
        .with_all("actor", &query.actor)
        .with_all("target", &query.target)
        .with_all("action", &query.action);
    let filters = filters.with_all("since", query.since).with_all("until", query.until);
    let events = read(&query).await?;
    let undoable = undoable(&cx, &at.org(), &events.items).await;
    Ok(AuditPage { events, org, filters, chain, newest, undoable })
}

/// The events that this visitor could undo now, as a preview of each tells.
pub async fn undoable(cx: &RequestContext, org: &OrgKey, events: &[EventView]) -> Vec<i64> {
    let cx = cx.clone().previewing();
    let mut all = Vec::new();
    for event in events.iter().filter(|event| event.is_undoable()) {
        if audit_log::undo(&cx, org, event.seq).await.is_err_and(|error| error.preview.is_some()) {
            all.push(event.seq);
        }
    }
    all
}

#[server(prefix = "/fn", endpoint = "audit/undo", input = Json)]
pub async fn undo_change(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let member = audit_log::undo(&cx, &org, form.number("seq")?.unwrap_or(0)).await?;
    Done::say(format!("{}'s access is put back.", member.name))
}
