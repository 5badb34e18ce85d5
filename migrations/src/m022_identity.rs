//! Who vouches for each address, which sign-in a token came from, and what a directory's match rests on. An address is no
//! longer unique among accounts, unless it is proven.

use std::{
    collections::HashMap,
    time::{SystemTime, UNIX_EPOCH},
};

use sea_orm_migration::{
    prelude::*,
    sea_orm::{QueryResult, Statement, Value},
};

use crate::columns::{
    big_integer, big_integer_null, boolean, child_table, confine_writes, create, index, text, text_null,
};

const GRACE_MILLIS: i64 = 30 * 24 * 3_600_000;

/// The identities of the account at hand, each as `c` with its provider `p`.
const IDENTITIES: &str = "FROM usher_credentials c JOIN usher_providers p ON p.id = c.scope
    WHERE c.account_id = accounts.id AND c.kind = 'identity'";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        add_columns(manager).await?;
        let barred = "usher_barred";
        let indexes = vec![
            index(barred, &["org_id"]),
            index("invites", &["email"]),
            index("invites", &["member_id"]),
            index("usher_app_sessions", &["account_id"]),
            index("usher_group_claims", &["signed_in_at"]),
        ];
        create(manager, vec![child_table(barred, ("org_id", "orgs"), [text("org_id")])], indexes).await?;
        confine_writes(manager, "org_id", &[barred]).await?;
        let now = now(manager).await?;
        let statements = [partial_indexes(), vouchers(), provider_tokens(now + GRACE_MILLIS), rules_and_claims(now)];
        for sql in statements.concat() {
            manager.get_connection().execute_unprepared(&sql).await?;
        }
        mark_vouched_identities(manager).await?;
        name_app_sessions(manager).await
    }
}

async fn add_columns(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let flag = |name| boolean(name).default(false).take();
    let number = |name| big_integer(name).default(0).take();
    let words = |name| text(name).default("").take();
    let added = [
        ("accounts", text_null("proving_provider")),
        ("accounts", text_null("home_org")),
        ("accounts", number("factor_since")),
        ("accounts", flag("factor_met_sso")),
        ("invites", flag("is_replaced")),
        ("orgs", number("sso_since")),
        ("usher_credentials", flag("is_vouched")),
        ("usher_credentials", words("claims")),
        ("usher_credentials", number("generation")),
        ("usher_providers", flag("is_inherited")),
        ("tokens", text_null("identity_id")),
        ("tokens", big_integer_null("provider_until")),
        ("usher_app_sessions", words("account_id")),
        ("usher_app_sessions", number("sign_in")),
        ("usher_applications", text_null("stamp")),
        ("usher_webhooks", number("final_seq")),
        ("usher_directory_entries", text_null("doubt")),
        ("usher_directory_entries", text_null("matched_email")),
        ("usher_directory_entries", big_integer_null("reactivated_at")),
        ("usher_group_claims", words("identity_id")),
        ("usher_group_claims", number("signed_in_at")),
    ];
    for (table, column) in added {
        manager.alter_table(Table::alter().table(table).add_column(column).take()).await?;
    }
    Ok(())
}

fn partial_indexes() -> Vec<String> {
    [
        "DROP INDEX accounts_by_email",
        "CREATE INDEX accounts_by_email ON accounts (email)",
        "CREATE UNIQUE INDEX accounts_proven_by_email ON accounts (email) WHERE email_proven",
        "CREATE INDEX identities_by_email ON usher_credentials (scope, data) WHERE kind IN ('identity', 'former_identity')",
        "CREATE INDEX tokens_by_identity ON tokens (identity_id) WHERE identity_id IS NOT NULL",
    ]
    .map(str::to_owned)
    .into()
}

fn vouchers() -> Vec<String> {
    let was_proven_by_provider = "email_proven AND (SELECT summary FROM events
        WHERE log_id = 'instance' AND target_id = accounts.id AND action = 'account.email_proven'
        ORDER BY seq DESC LIMIT 1) LIKE 'proved their address through %'";
    let at_instance = format!("{IDENTITIES} AND p.org_id IS NULL");
    vec![
        format!(
            "UPDATE accounts SET proving_provider = (SELECT min(p.id) {at_instance} AND c.data = accounts.email_form)
             WHERE {was_proven_by_provider}"
        ),
        // The provider that proved it has given them another address since.
        format!(
            "UPDATE accounts SET email_proven = false
             WHERE proving_provider IS NULL AND {was_proven_by_provider} AND EXISTS (SELECT 1 {at_instance} AND c.name <> '')"
        ),
        // So has the provider of someone who has nothing else, whichever link proved it.
        format!(
            "UPDATE accounts SET email_proven = false WHERE email_proven AND password_hash = ''
             AND EXISTS (SELECT 1 {at_instance} AND c.data <> '') AND NOT EXISTS (SELECT 1 {at_instance} AND c.data = accounts.email_form)"
        ),
        // An organization that has been purged leaves no trace, so its people get the empty text.
        format!(
            "UPDATE accounts SET home_org = coalesce((SELECT min(p.org_id) {IDENTITIES}),
                (SELECT min(scope) FROM usher_credentials WHERE account_id = accounts.id AND kind = 'former_identity'), '')
             WHERE password_hash = '' AND NOT EXISTS (SELECT 1 {at_instance}) AND NOT EXISTS (SELECT 1 FROM usher_credentials
                WHERE account_id = accounts.id AND (kind = 'passkey' OR kind = 'former_identity' AND scope = 'instance'))"
        ),
        // A job confirms each member's email that their account has proven.
        "INSERT INTO usher_jobs (id, kind, payload, run_at, attempts)
         SELECT 'regroup_' || id, 'regroup', '\"' || id || '\"', 0, 0 FROM accounts
         WHERE email_proven AND id IN (SELECT account_id FROM members WHERE NOT email_confirmed)"
            .to_owned(),
    ]
}

/// A token from a provider's sign-in gets until `end`, and ends at once if the identity is gone.
fn provider_tokens(end: i64) -> Vec<String> {
    let is_confined = "origin LIKE '%\"confined\":true%'";
    vec![
        format!(
            "UPDATE tokens SET provider_until = {end}, identity_id = (
                SELECT min(c.id) FROM usher_credentials c JOIN usher_providers p ON p.id = c.scope
                WHERE c.account_id = tokens.account_id AND c.kind = 'identity'
                    AND CASE WHEN tokens.{is_confined} THEN p.org_id = tokens.org_id ELSE p.org_id IS NULL END)
             WHERE account_id IS NOT NULL AND (had_provider OR {is_confined})"
        ),
        format!(
            "UPDATE tokens SET expires_at = {end}
             WHERE kind = 'personal' AND provider_until IS NOT NULL AND (expires_at IS NULL OR expires_at > {end})"
        ),
        "UPDATE tokens SET revoked = true WHERE kind = 'personal' AND provider_until IS NOT NULL AND identity_id IS NULL"
            .to_owned(),
    ]
}

/// Every stored factor counts as older than the rule, and every stored claim that has an identity gets its 30 days.
fn rules_and_claims(now: i64) -> Vec<String> {
    vec![
        format!("UPDATE orgs SET sso_since = {now} WHERE require_sso"),
        format!(
            "UPDATE usher_group_claims SET signed_in_at = {now}, identity_id = coalesce((
                SELECT c.id FROM members m JOIN usher_credentials c ON c.account_id = m.account_id
                JOIN usher_providers p ON p.id = c.scope AND p.org_id = m.org_id
                WHERE m.id = usher_group_claims.id ORDER BY c.used_at DESC LIMIT 1), '')"
        ),
        "UPDATE usher_group_claims SET signed_in_at = 0 WHERE identity_id = ''".to_owned(),
        r#"UPDATE members SET managed = replace(managed, '"suspended":false}', '"suspended":false,"is_claimed":true}')
           WHERE id IN (SELECT id FROM usher_group_claims) AND NOT EXISTS (
               SELECT 1 FROM usher_directory_entries WHERE member_id = members.id AND kind = 'user')"#
            .to_owned(),
    ]
}

/// No verdict was stored, so until their next sign-in an address is vouched for within its provider's domains.
async fn mark_vouched_identities(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let mut domains = HashMap::<String, serde_json::Value>::new();
    for row in rows(manager, "SELECT id, domains FROM usher_providers WHERE org_id IS NOT NULL").await? {
        domains.insert(row.try_get_by_index(0)?, json(&row, 1)?);
    }
    for row in rows(manager, "SELECT id, scope, data FROM usher_credentials WHERE kind = 'identity'").await? {
        let email: String = row.try_get_by_index(2)?;
        let own = domains.get(&row.try_get_by_index::<String>(1)?).and_then(|list| list.as_array());
        if own.zip(email.rsplit_once('@')).is_some_and(|(own, (_, domain))| own.iter().any(|it| it == domain)) {
            let id: String = row.try_get_by_index(0)?;
            run(manager, "UPDATE usher_credentials SET is_vouched = true WHERE id = $1", vec![id.into()]).await?;
        }
    }
    Ok(())
}

async fn name_app_sessions(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    for row in rows(manager, "SELECT id, data FROM usher_app_sessions").await? {
        let id: String = row.try_get_by_index(0)?;
        let grant = json(&row, 1)?;
        let account = grant["account"].as_str().unwrap_or_default();
        let nonce = grant["proof"]["nonce"].as_i64().unwrap_or_default();
        let sql = "UPDATE usher_app_sessions SET account_id = $1, sign_in = $2 WHERE id = $3";
        run(manager, sql, vec![account.into(), nonce.into(), id.into()]).await?;
    }
    Ok(())
}

fn json(row: &QueryResult, column: usize) -> Result<serde_json::Value, DbErr> {
    serde_json::from_str(&row.try_get_by_index::<String>(column)?).map_err(|error| DbErr::Migration(error.to_string()))
}

async fn rows(manager: &SchemaManager<'_>, sql: &str) -> Result<Vec<QueryResult>, DbErr> {
    manager.get_connection().query_all_raw(Statement::from_string(manager.get_database_backend(), sql)).await
}

async fn run(manager: &SchemaManager<'_>, sql: &str, values: Vec<Value>) -> Result<(), DbErr> {
    let statement = Statement::from_sql_and_values(manager.get_database_backend(), sql, values);
    manager.get_connection().execute_raw(statement).await.map(drop)
}

/// Never before the newest token, so that a clock that is behind shortens nobody's 30 days.
async fn now(manager: &SchemaManager<'_>) -> Result<i64, DbErr> {
    let clock = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as i64;
    let newest = rows(manager, "SELECT max(created_at) FROM tokens").await?.pop();
    let newest = newest.map(|row| row.try_get_by_index::<Option<i64>>(0)).transpose()?.flatten();
    Ok(Ord::max(clock, newest.unwrap_or_default()))
}
