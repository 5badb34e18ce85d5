//! Importing members.

use super::prelude::*;
use crate::exchange::ImportPreview;

#[derive(Clone)]
pub struct ImportPage {
    pub org: OrgKey,
    pub default_role: String,
    pub may_invite: bool,
    pub sends_mail: bool,
    /// Those that a file's own can be mapped to.
    pub roles: Vec<(RoleKey, String)>,
}

pub async fn load_import(cx: RequestContext, at: Fields) -> Result<ImportPage, Failure> {
    let org = at.org();
    authz::require(&cx, &org, &[Console::MembersManage]).await?;
    let guard_data = orgs::guard_data(&cx, &org, &[]).await?;
    let default_role =
        guard_data.policy.role_name(Scope::Org, guard_data.policy.definition().default_role.as_ref()).to_owned();
    let roles =
        guard_data.policy.roles(Scope::Org).filter(|role| !guard_data.policy.is_archived(Scope::Org, &role.key));
    let roles = roles.map(|role| (role.key.clone(), role.name.clone())).collect();
    Ok(ImportPage {
        org,
        default_role,
        roles,
        sends_mail: cx.sends_mail(),
        may_invite: guard_data.may(Console::InvitesManage) && guard_data.may(Console::MembersView),
    })
}

#[server(prefix = "/fn", endpoint = "import/progress", input = Json)]
pub async fn find_progress(at: Fields) -> Result<Progress, Failure> {
    let (cx, org) = context::with_org(&at)?;
    Ok(files::import_progress(&cx, &org).await?)
}

/// Shows the preview. The preview's own form sends its `upload`, and that imports the file, unless one of
/// its selects was changed: then nobody has seen yet what the import would do.
#[server(prefix = "/fn", endpoint = "import/run", input = Json)]
pub async fn import_members(form: Fields) -> Result<Done, Failure> {
    /// Of each outcome.
    const MOST_SHOWN: usize = 100;
    let (cx, org) = context::previewed(&form)?;
    let upload = form.given::<String>("upload");
    let encoding = form.given::<String>("encoding");
    let file = match &upload {
        Some(id) => files::upload(&cx, &org, id).await?,
        None => form.file("file").unwrap_or_else(|| form.text("pasted").into()),
    };
    let (corrections, is_corrected) = corrections(&form);
    let mut answers = ImportAnswers::default();
    corrections.iter().for_each(|(field, correction)| answers.add(field, correction.to_owned()));
    let options = ImportOptions {
        dry_run: Some(upload.is_none() || is_corrected || form.is_on(names::EDITED)),
        encoding: encoding.filter(|_| upload.is_some() || form.is_on("file")),
    };
    let guard_data = orgs::guard_data(&cx, &org, &[]).await?;
    let (mut import, unclear) = files::import(&cx, &org, file.clone(), &options, &answers).await?;
    let order = [RowOutcome::Error, RowOutcome::Skip, RowOutcome::Update, RowOutcome::Add, RowOutcome::Unchanged];
    let counts = [RowOutcome::Add, RowOutcome::Update, RowOutcome::Unchanged, RowOutcome::Skip, RowOutcome::Error]
        .map(|outcome| import.count(outcome));
    let upload = match upload {
        Some(id) => id,
        None => files::keep_upload(&cx, &org, file).await?,
    };
    let shown = ImportPreview::selects(&import)
        .iter()
        .map(|(name, value)| (format!("{SHOWN}{name}"), value.to_owned()))
        .collect();
    let round = form.number::<u16>("round")?.unwrap_or(0).wrapping_add(1);
    // The rows' own ticks send `skip` again, so a ticked row is always shown.
    let request = corrections.without(|name| name == "skip").and(shown).with_all(SKIPPED_FIELD, &answers.skip);
    let request = request.with("upload", upload).with("round", round).with_all("encoding", options.encoding);
    let request = request.with_all(names::DIGEST, import.preview.as_ref().map(|it| &it.digest));
    let ticked: std::collections::HashSet<u64> = answers.skip.iter().filter_map(|line| line.parse().ok()).collect();
    let first = |outcome| {
        let rows = import.rows.iter().filter(move |row| row.outcome == outcome).enumerate();
        rows.filter(|(place, row)| *place < MOST_SHOWN || ticked.contains(&row.line)).map(|(_, row)| row.clone())
    };
    import.rows = order.into_iter().flat_map(first).collect();
    let role_names =
        import.rows.iter().map(|row| guard_data.policy.role_name(Scope::Org, row.role.as_ref()).to_owned()).collect();
    Done::show(Reveal::Import(Box::new(ImportPreview { import, counts, unclear, role_names, request })))
}

/// Holds each line that was ticked when the preview was shown.
pub const SKIPPED_FIELD: &str = "skipped";

/// Starts the name of a field that says what a select showed.
const SHOWN: &str = "shown~";

/// The earlier ones and those of the selects and ticks that were changed, and whether any was.
fn corrections(form: &Fields) -> (Fields, bool) {
    let mut all = form.clone().without(|name| !ImportAnswers::FIELDS.contains(&name));
    let lines = |name| form.all(name).collect::<std::collections::BTreeSet<_>>();
    let mut is_changed = lines("skip") != lines(SKIPPED_FIELD);
    for (select, shown) in form.iter().filter_map(|(name, shown)| Some((name.strip_prefix(SHOWN)?, shown))) {
        let chosen = form.text(select);
        for (field, subject) in
            Fields::from_query(select.as_bytes()).iter().filter(|_| !chosen.is_empty() && chosen != shown)
        {
            all.push(field, format!("{subject}={chosen}"));
            is_changed = true;
        }
    }
    (all, is_changed)
}
