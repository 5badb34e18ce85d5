//! Check access.

use super::prelude::*;

#[derive(Clone, Serialize, Deserialize)]
pub struct CheckPage {
    pub org: OrgKey,
    pub lens: Lens,
    /// `None` until a permission is chosen.
    pub finding: Option<Result<Finding>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Finding {
    Answer(Explanation),
    Who(Page<MemberName>),
}

#[server(prefix = "/fn", endpoint = "check/load", input = Json)]
pub async fn load_check(at: Fields) -> Result<CheckPage, Failure> {
    let (door, org) = Door::to_org(&at)?;
    let lens = door.lens(&door.caller, &org, &[]).await?;
    let mut finding = None;
    if at.is_on("permission") {
        finding = Some(find(&door, &org, &lens, &at).await.map_err(|failure| failure.0));
    }
    Ok(CheckPage { org, lens, finding })
}

/// With a subject it explains, and without one it lists who may. Those who may not ask about others ask about themselves.
#[cfg(feature = "ssr")]
async fn find(door: &Door, org: &OrgKey, lens: &Lens, at: &Fields) -> Result<Finding, Failure> {
    let mut handles = Fields::default();
    for name in ["subject", "owner"] {
        // Without the list of members, what was typed must be a whole id or email.
        let suffix = if lens.may(Console::MembersView) { crate::exchange::TYPED_SUFFIX } else { "" };
        handles.push(&format!("{name}{suffix}"), at.text(name));
    }
    let handles = door.resolve_picks(org, None, handles).await?;
    let (permission, resource, space, owner) =
        (at.text("permission").to_owned(), at.given("resource"), at.given("space"), handles.given("owner"));
    let own = lens.actor.member_id().filter(|_| !lens.may(Console::DecisionsAsk)).map(ToString::to_string);
    Ok(match own.or(handles.given("subject")) {
        Some(subject) => Finding::Answer(
            door.check(&door.caller, org, &Question { subject, permission, resource, space, owner }).await?,
        ),
        None => Finding::Who(
            door.who_can(
                &door.caller,
                org,
                WhoQuery { permission, resource, space, owner, limit: None, cursor: at.given("cursor") },
            )
            .await?,
        ),
    })
}
