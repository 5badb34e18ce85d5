//! Keeps a database and its secret key together: a server starts only if its key opens what is stored.

use std::path::Path;

use sea_orm::{ConnectionTrait, Statement};
use usher_domain::{Code, events::Event, records::EventActor, text};

use super::upgrade;
use crate::{
    audit::LogEntry,
    error::{Error, Result},
    node::{Settings, Tx, Usher},
    store::{Address, Db, LONG_WAIT, Pool, file, schema::Contents},
    vault::{self, FORGOTTEN, SecretKey, Vault},
    write,
};

/// A column of sealed values. Those that last only minutes, such as a sign-in that has begun, are not listed.
struct Sealed {
    noun: &'static str,
    table: &'static str,
    column: &'static str,
    /// Which rows count. `{mark}` starts the values that the key opens.
    rows: &'static str,
}

const KEPT: [Sealed; 4] = [
    Sealed { noun: "authenticator app", table: "usher_credentials", column: "data", rows: "kind = 'totp'" },
    Sealed { noun: "sign-in provider", table: "usher_providers", column: "client_secret", rows: "true" },
    Sealed { noun: "webhook", table: "usher_webhooks", column: "secret", rows: "true" },
    Sealed {
        noun: "signing key",
        table: "usher_signing_keys",
        column: "private_key",
        // One that opens is enough to sign.
        rows: "NOT EXISTS (SELECT 1 FROM usher_signing_keys WHERE private_key LIKE '{mark}%')",
    },
];
/// Its column is JSON, so the sealed value follows a quote.
const MAIL: Sealed = Sealed {
    noun: "queued mail",
    table: "usher_jobs",
    column: "substr(payload, 2)",
    rows: "kind IN ('mail', 'forgot')",
};

impl Sealed {
    /// An SQL condition for the rows that the vault cannot open, and that nobody has given up.
    fn lost_to(&self, vault: &Vault) -> Result<String> {
        let Self { column, rows, .. } = self;
        let mark = vault.mark()?.unwrap_or("none");
        Ok(format!(
            "{} AND {column} NOT LIKE '{mark}%' AND {column} NOT LIKE '{FORGOTTEN}%'",
            rows.replace("{mark}", mark)
        ))
    }
}

/// What the vault cannot open in a database of any version, in words such as "2 authenticator apps and 1 webhook".
pub(crate) async fn lost_secrets(db: &impl ConnectionTrait, vault: &Vault) -> Result<Option<String>> {
    let contents = Contents::of(db).await?;
    let is_present = |sealed: &&Sealed| contents.version > 0 && contents.tables.iter().any(|name| name == sealed.table);
    let mut lost = Vec::new();
    for sealed in KEPT.iter().chain([&MAIL]).filter(is_present) {
        let sql = format!("SELECT count(*) FROM {} WHERE {}", sealed.table, sealed.lost_to(vault)?);
        let row = db.query_one_raw(Statement::from_string(db.get_database_backend(), sql)).await?;
        if let Some(count @ 1..) = row.map(|row| row.try_get_by_index::<i64>(0)).transpose()? {
            lost.push(text::count(count as usize, sealed.noun));
        }
    }
    Ok((!lost.is_empty()).then(|| text::list(lost)))
}

/// Only reads, so that a start which is refused has migrated nothing.
async fn lost_before_opening(address: &Address, vault: &Vault) -> Result<Option<String>> {
    address.probe(false).await?;
    let is_resting = address.file().is_some_and(|path| !file::beside(&path, "-wal").exists());
    let reader = Pool::new(address.clone().read_only(is_resting), 1, LONG_WAIT, false);
    let lost = async { lost_secrets(&reader.begin_read().await?, vault).await }.await;
    Db::close_pool(&reader).await?;
    // Opening the database names any other fault better.
    Ok(lost.unwrap_or_default())
}

/// A key without its database means that the database was moved or lost, and a new one would hide that.
fn refuse_lone_key(database: &Path, key: &SecretKey) -> Result<()> {
    let own = vault::file_beside(database);
    let is_given = matches!(key, SecretKey::File(given) if file::absolute(given) == own);
    if is_given || !own.exists() {
        return Ok(());
    }
    let detail = format!(
        "There is a secret key at {}, but no database at {}. Restore the database with `usher copy`, or give its place \
         in --database. To start a new instance here, move the key away.",
        own.display(),
        file::absolute(database).display()
    );
    Err(Error::new(Code::Conflict, detail))
}

fn refusal(lost: &str, address: &Address, key: &SecretKey) -> Error {
    let in_file = |path: &Path| {
        format!("The key file {} is {}", path.display(), if path.exists() { "another key" } else { "missing" })
    };
    let cause = match (key, address.file()) {
        (SecretKey::Text(_), _) => "USHER_SECRET_KEY holds another key".to_owned(),
        (SecretKey::File(path), _) => in_file(&file::absolute(path)),
        (SecretKey::Beside, Some(database)) => in_file(&vault::file_beside(&database)),
        (SecretKey::Beside, None) => "No key is given".to_owned(),
    };
    let detail = format!(
        "The database {} holds {lost} that cannot be used without the right secret key. {cause}. Give the right \
         key in --secret-key-file or USHER_SECRET_KEY. If it is lost for good, start once with --forget-lost-secrets.",
        address.describe()
    );
    Error::new(Code::Conflict, detail)
}

/// Connects to the database and migrates it.
pub async fn open(settings: Settings) -> Result<Usher> {
    Usher::start(settings, upgrade::finish).await
}

/// As [`open`], but it fails if the secret key does not open what is stored, unless it may forget that.
/// Also returns which database it has opened, for a person.
pub async fn open_to_serve(settings: Settings, may_forget: bool) -> Result<(Usher, String)> {
    let address = Address::parse(&settings.database_url)?;
    let key = settings.secret_key.clone();
    let vault = Vault::new(&key, address.file())?;
    if let Some(new) = address.file().filter(|path| !path.metadata().is_ok_and(|it| it.len() > 0)) {
        refuse_lone_key(&new, &key)?;
    } else if !may_forget && let Some(lost) = lost_before_opening(&address, &vault).await? {
        return Err(refusal(&lost, &address, &key));
    }
    let usher = open(settings).await?;
    if let Some(lost) = lost_secrets(&usher.db.reader, &usher.vault).await? {
        if !may_forget {
            return usher.close().await.and(Err(refusal(&lost, &address, &key)));
        }
        forget_lost_secrets(&usher, &lost).await?;
    }
    Ok((usher, address.describe()))
}

/// Marks what the key cannot open as given up. Accounts keep needing a second factor, so nobody gets past one.
async fn forget_lost_secrets(usher: &Usher, lost: &str) -> Result<()> {
    let tx = Tx::in_instance(usher).await?;
    for sealed in &KEPT {
        let Sealed { table, column, .. } = sealed;
        let rows = sealed.lost_to(&usher.vault)?;
        tx.db
            .execute_unprepared(&format!("UPDATE {table} SET {column} = '{FORGOTTEN}' || {column} WHERE {rows}"))
            .await?;
    }
    tx.db.execute_unprepared(&format!("DELETE FROM {} WHERE {}", MAIL.table, MAIL.lost_to(&usher.vault)?)).await?;
    let summary = format!("forgot the secrets of {lost}, since their key was lost");
    write::commit_to_instance(
        tx,
        &EventActor::system(),
        LogEntry::new(Event::SecretsForgotten, "secret_key", "The secret key", summary),
    )
    .await?;
    tracing::warn!("forgot the secrets of {lost}. See \"A lost key\" in the manual for what to set up again");
    Ok(())
}
