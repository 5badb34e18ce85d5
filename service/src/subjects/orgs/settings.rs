//! An organization's name, and its rules for signing in.

use async_recursion::async_recursion as boxed;
use usher_domain::{
    Change, Code, Console, OrgKey,
    events::{Diff, Event, Named, RuleFacts},
    records::OrgView,
    requests::OrgPatch,
    text,
};

use crate::{
    audit::LogEntry,
    authn::RequestContext,
    error::{Error, Result},
    store::org,
    subjects::connections::Provider,
    write::{self, Exemption, Plan},
};

fn rules(org: &org::Model) -> RuleFacts {
    RuleFacts { require_second_factor: org.require_second_factor, require_sso: org.require_sso }
}

#[boxed]
pub async fn update(cx: &RequestContext, org: &OrgKey, patch: &OrgPatch) -> Result<OrgView> {
    write::change(cx, org, Console::OrgEdit, async |draft| {
        let org_cx = draft.org_cx();
        let before = &org_cx.snapshot.row;
        let change = patch.require_second_factor.or(patch.require_sso).map(|_| Change::SignIn);
        let mut effect = draft.pass_or_exempt(change.as_slice(), Exemption::Renames)?;
        let after = org::Model {
            name: text::name("name", patch.name.as_ref().unwrap_or(&before.name))?,
            require_second_factor: patch.require_second_factor.unwrap_or(before.require_second_factor),
            require_sso: patch.require_sso.unwrap_or(before.require_sso),
            sso_since: if before.require_sso { before.sso_since } else { effect.now.millis() },
            ..effect.after.row.clone()
        };
        let is_new_sso = after.require_sso && !before.require_sso;
        if is_new_sso && !after.has_provider && Provider::all_of(draft.db(), None).await?.is_empty() {
            return Err(Error::new(Code::Conflict, "Add a sign-in provider first.").at("require_sso"));
        }
        if is_new_sso || after.require_second_factor && !before.require_second_factor {
            org_cx
                .way_in(&after)
                .map_err(|error| Error::new(error.code, format!("This rule would shut you out. {error}")))?;
        }
        effect.after.row = after;
        let after = &effect.after.row;
        let mut events = Vec::new();
        if after.name != before.name {
            let [old, new] = [before, after].map(|it| Named { name: it.name.clone() });
            let summary = format!("renamed {} to {}", old.name, new.name);
            events.push(LogEntry::of_org(Event::OrgUpdated(Diff::changed(old, new)), &effect.after, summary));
        }
        if rules(after) != rules(before) {
            let asked = [(after.require_second_factor, "a second factor"), (after.require_sso, "single sign-on")];
            let asked = text::list(asked.into_iter().filter(|it| it.0).map(|it| it.1));
            let summary = if asked.is_empty() {
                "lifted the rules for signing in".to_owned()
            } else {
                format!("made signing in need {asked}")
            };
            events.push(LogEntry::of_org(
                Event::RulesChanged(Diff::changed(rules(before), rules(after))),
                &effect.after,
                summary,
            ));
        }
        let view = effect.after.view();
        if events.is_empty() { Ok(Plan::nothing(view)) } else { effect.logged(events, view) }
    })
    .await
}
