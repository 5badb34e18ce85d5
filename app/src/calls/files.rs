//! Importing members.

use super::prelude::*;
#[cfg(feature = "ssr")]
use crate::exchange::ImportPreview;

#[derive(Clone, Serialize, Deserialize)]
pub struct ImportPage {
    pub org: OrgKey,
    pub default_role: String,
    pub may_invite: bool,
}

#[server(prefix = "/fn", endpoint = "import/load", input = Json)]
pub async fn load_import(at: Fields) -> Result<ImportPage, Failure> {
    let (door, org) = Door::to_org(&at)?;
    door.require(&door.caller, &org, &[Console::MembersManage]).await?;
    let lens = door.lens(&door.caller, &org, &[]).await?;
    let default_role = lens.policy.role_name(Scope::Org, lens.policy.definition().default_role.as_ref()).to_owned();
    Ok(ImportPage { org, default_role, may_invite: lens.may(Console::InvitesManage) && lens.may(Console::MembersView) })
}

#[server(prefix = "/fn", endpoint = "import/progress", input = Json)]
pub async fn load_progress(at: Fields) -> Result<Progress, Failure> {
    let (door, org) = Door::to_org(&at)?;
    Ok(door.import_progress(&door.caller, &org).await?)
}

/// Shows the preview. The preview's own form sends its `upload`, and that imports the file.
#[server(prefix = "/fn", endpoint = "import/run", input = Json)]
pub async fn import_members(form: Fields) -> Result<Done, Failure> {
    const MOST_SHOWN: usize = 200;
    let (door, org) = Door::to_org(&form)?;
    let (upload, encoding) = (form.given::<String>("upload"), form.given::<String>("encoding"));
    let file = match &upload {
        Some(id) => door.upload(&door.caller, &org, id).await?,
        None => form.file("file").unwrap_or_else(|| form.text("pasted").into()),
    };
    let options = ImportOptions {
        dry_run: Some(upload.is_none()),
        encoding: encoding.clone().filter(|_| upload.is_some() || form.is_on("file")),
    };
    let lens = door.lens(&door.caller, &org, &[]).await?;
    let mut import = door.import(&door.caller, &org, file.clone(), &options).await?;
    let counts = [RowOutcome::Add, RowOutcome::Update, RowOutcome::Unchanged, RowOutcome::Error]
        .map(|outcome| import.count(outcome));
    let mut request = None;
    if !import.applied && counts[3] == 0 && counts[0] + counts[1] > 0 {
        let upload = door.keep_upload(&door.caller, &org, file).await?;
        request = Some(Fields::default().with("upload", upload).with_all("encoding", options.encoding));
    }
    import.rows.sort_by_key(|row| (row.outcome != RowOutcome::Error, row.outcome == RowOutcome::Unchanged));
    import.rows.truncate(MOST_SHOWN);
    let role_names =
        import.rows.iter().map(|row| lens.policy.role_name(Scope::Org, row.role.as_ref()).to_owned()).collect();
    Done::show(Reveal::Import(ImportPreview { import, counts, role_names, request }))
}
