//! Check access.

use super::prelude::*;

const PICKERS: [&str; 2] = ["subject", "owner"];

#[derive(Clone)]
pub struct CheckPage {
    pub org: OrgKey,
    pub guard_data: GuardData,
    /// The ids and names of the members in the question.
    pub known: Vec<(String, String)>,
    /// `None` until a permission is chosen.
    pub finding: Option<Result<Finding>>,
}

#[derive(Clone)]
pub enum Finding {
    Answer(Explanation, Option<Fix>),
    Who(Page<MemberName>),
    /// Those who may be meant by what was typed into this picker.
    Which(&'static str, Vec<MemberName>),
}

/// What the visitor can do about a denial, as the fields of a form.
#[derive(Clone)]
pub enum Fix {
    Make(Fields),
    Ask(Fields),
}

pub async fn load_check(cx: RequestContext, at: Fields) -> Result<CheckPage, Failure> {
    let org = at.org();
    let guard_data = orgs::guard_data(&cx, &org, &[]).await?;
    let mut finding = None;
    if at.is_on("permission") {
        finding = Some(find(&cx, &org, &guard_data, &at).await.map_err(|failure| failure.0));
    }
    let mut known = Vec::new();
    for handle in PICKERS.into_iter().filter_map(|name| at.given::<String>(name)) {
        known.extend(members::find_exactly(&cx, &org, &handle).await?.map(|member| (handle, member.name)));
    }
    Ok(CheckPage { org, guard_data, known, finding })
}

/// With a subject it explains, and without one it lists who may. Those who may not ask about others ask about themselves.
async fn find(cx: &RequestContext, org: &OrgKey, guard_data: &GuardData, at: &Fields) -> Result<Finding, Failure> {
    let mut handles = at.clone();
    for name in PICKERS {
        let Some(typed) = at.given::<String>(&format!("{name}{}", names::TYPED)) else { continue };
        match members::find_exactly(cx, org, &typed).await? {
            Some(member) => handles.push(name, member.id),
            None => return Ok(Finding::Which(name, members::find_past(cx, org, &typed).await?)),
        }
    }
    let permission = at.text("permission").to_owned();
    let resource = at.given("resource");
    let space = at.given("space");
    let owner = handles.given("owner");
    let own = guard_data.actor.member_id().filter(|_| !guard_data.may(Console::DecisionsAsk)).map(ToString::to_string);
    Ok(match own.or(handles.given("subject")) {
        Some(subject) => {
            let question = Question { subject, permission, resource, space, owner };
            let explanation = decisions::check(cx, org, &question).await?;
            let fix = decisions::remedy(cx, org, &question)
                .await?
                .and_then(|it| fix(guard_data, &question, &explanation, &it));
            Finding::Answer(explanation, fix)
        }
        None => Finding::Who(
            decisions::who_can(
                cx,
                org,
                WhoQuery { permission, resource, space, owner, limit: None, cursor: at.given("cursor") },
            )
            .await?,
        ),
    })
}

fn fix(
    guard_data: &GuardData,
    question: &Question,
    explanation: &Explanation,
    remedy: &decisions::Remedy,
) -> Option<Fix> {
    let fields = Fields::default();
    let decisions::Remedy { before, after, .. } = remedy;
    if remedy.is_within_reach {
        let about = fields
            .with("subject", &before.id)
            .with("permission", &question.permission)
            .with_all("resource", &question.resource);
        return Some(Fix::Make(
            about
                .with_all("space", &question.space)
                .with_all("owner", &question.owner)
                .with_all("remedy", &explanation.remedy),
        ));
    }
    let seat = after.spaces.iter().find(|(space, role)| before.spaces.get(*space) != Some(role));
    let seat = seat.map(|(space, role)| fields.clone().with("space", space).with("role", role));
    let gives = |role: &&Role| {
        guard_data.policy.role_access(role).iter().any(|it| it.permission.as_str() == question.permission)
    };
    let least = guard_data
        .policy
        .roles(Scope::Space)
        .filter(|role| !guard_data.policy.is_archived(Scope::Space, &role.key))
        .filter(gives)
        .last();
    // A permission is asked for everywhere, so about one space it is the role there that gives it.
    let in_space = after
        .grants
        .iter()
        .filter(|grant| !before.grants.contains(grant))
        .find_map(|grant| grant.limit.as_ref()?.spaces.as_ref()?.first());
    let seat =
        seat.or(in_space.zip(least).map(|(space, role)| fields.clone().with("space", space).with("role", &role.key)));
    // A request has no limit, so one that needs a limit is asked for as the permission itself.
    let granted =
        after.grants.iter().find(|grant| !before.grants.contains(grant)).map(|grant| grant.permission.as_str());
    let mut plain = granted.into_iter().flat_map(|key| [key, &question.permission]);
    let permission = plain.find(|key| guard_data.policy.catalog().check_grant(&Grant::of(*key)).is_ok());
    seat.or(permission.map(|key| fields.with("permission", key)))
        .filter(|_| guard_data.actor.member_id() == Some(&before.id))
        .map(Fix::Ask)
}

#[server(prefix = "/fn", endpoint = "check/fix", input = Json)]
pub async fn apply_remedy(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let subject = form.text("subject").to_owned();
    let permission = form.text("permission").to_owned();
    let question = Question {
        subject,
        permission,
        resource: form.given("resource"),
        space: form.given("space"),
        owner: form.given("owner"),
    };
    decisions::apply_remedy(
        &cx,
        &org,
        &Remedying { question, remedy: Some(form.all("remedy").map(Into::into).collect()) },
    )
    .await?;
    Done::say("The change is made.")
}
