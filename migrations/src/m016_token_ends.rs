//! Ends for secrets whose sponsor has gone, what a token's sign-in proved, which tokens are logins, and which
//! application a token asks for. What would stop at the upgrade gets 30 days instead.

use std::{
    collections::{HashMap, HashSet},
    time::{SystemTime, UNIX_EPOCH},
};

use sea_orm_migration::{
    prelude::*,
    schema::boolean_null,
    sea_orm::{self, QueryResult, Statement},
};
use serde_json::Value;

use crate::columns::{
    big_integer, big_integer_null, boolean, child_table, confine_writes, create, index, text, text_null,
};

const GRACE_MILLIS: i64 = 30 * 24 * 3_600_000;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let added = [
            ("tokens", big_integer_null("lapses_at")),
            ("tokens", boolean("is_login").default(false).take()),
            ("tokens", boolean_null("had_factor")),
            ("tokens", boolean_null("had_provider")),
            ("tokens", text_null("application")),
            ("tokens", boolean("has_chosen_application").default(false).take()),
            ("usher_applications", big_integer_null("lapses_at")),
            ("usher_applications", text("former_secrets").default("[]").take()),
            ("usher_applications", big_integer("created_at").default(0).take()),
            ("usher_applications", big_integer_null("unnamed_until")),
            ("usher_directories", big_integer_null("lapses_at")),
        ];
        for (table, column) in added {
            manager.alter_table(Table::alter().table(table).add_column(column).take()).await?;
        }
        let columns = [
            text_null("org_id"),
            big_integer("created_at"),
            big_integer("removed_at"),
            big_integer_null("unnamed_until"),
        ];
        let removed = "usher_removed_applications";
        create(manager, vec![child_table(removed, ("org_id", "orgs"), columns)], vec![index(removed, &["org_id"])])
            .await?;
        confine_writes(manager, "org_id", &[removed]).await?;
        let now = now(manager).await?;
        let end = now + GRACE_MILLIS;
        move_off_logins(manager, now).await?;
        end_orphans(manager, now, end).await?;
        let statements = [
            format!(
                "UPDATE tokens SET expires_at = {end}
                 WHERE replaced_by IS NOT NULL AND NOT revoked AND (expires_at IS NULL OR expires_at > {end})"
            ),
            // Each stored application counts as younger than each stored token.
            format!(
                "UPDATE usher_applications
                 SET unnamed_until = {end}, created_at = (SELECT coalesce(max(created_at), 0) + 1 FROM tokens)"
            ),
            format!(
                "INSERT INTO usher_jobs (id, kind, payload, run_at, attempts)
                 SELECT 'upgrade/' || id, 'upgrade', '\"' || id || '\"', 0, 0 FROM orgs WHERE id IN ({TO_TELL})"
            ),
            "INSERT INTO usher_jobs (id, kind, payload, run_at, attempts)
             SELECT 'upgrade/instance', 'upgrade', 'null', 0, 0 WHERE EXISTS (SELECT 1 FROM usher_applications)"
                .to_owned(),
        ];
        for sql in statements {
            run(manager, &sql, []).await?;
        }
        Ok(())
    }
}

/// The organizations whose owners may have something to do.
const TO_TELL: &str =
    "SELECT org_id FROM tokens t WHERE NOT revoked AND (lapses_at IS NOT NULL OR replaced_by IS NOT NULL
        OR kind IN ('organization', 'agent_key')
            AND (SELECT count(*) FROM usher_applications a WHERE a.org_id IS NULL OR a.org_id = t.org_id) > 1)
    UNION SELECT org_id FROM usher_applications WHERE lapses_at IS NOT NULL
    UNION SELECT org_id FROM usher_directories WHERE lapses_at IS NOT NULL";

async fn rows(manager: &SchemaManager<'_>, sql: &str) -> Result<Vec<QueryResult>, DbErr> {
    manager.get_connection().query_all_raw(Statement::from_string(manager.get_database_backend(), sql)).await
}

async fn run<const N: usize>(manager: &SchemaManager<'_>, sql: &str, values: [String; N]) -> Result<(), DbErr> {
    let values = values.map(sea_orm::Value::from);
    let statement = Statement::from_sql_and_values(manager.get_database_backend(), sql, values);
    manager.get_connection().execute_raw(statement).await.map(drop)
}

/// Never before the newest token, so that a clock that is behind shortens nobody's 30 days.
async fn now(manager: &SchemaManager<'_>) -> Result<i64, DbErr> {
    let clock = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as i64;
    let newest = match rows(manager, "SELECT max(created_at) FROM tokens").await?.first() {
        Some(row) => row.try_get_by_index::<Option<i64>>(0)?,
        None => None,
    };
    Ok(std::cmp::max(clock, newest.unwrap_or_default()))
}

/// The row's id and its origin, which are its first two columns.
fn with_origin(row: &QueryResult) -> Result<(String, Value), DbErr> {
    let origin = serde_json::from_str(&row.try_get_by_index::<String>(1)?);
    Ok((row.try_get_by_index(0)?, origin.map_err(|error| DbErr::Migration(error.to_string()))?))
}

/// A login's token was collected within ten minutes of an approval under its name.
const MARK_LOGINS: &str = "UPDATE tokens SET is_login = true
    WHERE account_id IS NOT NULL AND parent_id IS NULL AND scopes IS NULL AND expires_at IS NOT NULL AND EXISTS (
        SELECT 1 FROM events e
        WHERE e.log_id = 'instance' AND e.target_id = tokens.account_id AND e.action = 'account.login_approved'
            AND e.summary = 'approved the command line “' || tokens.name || '”'
            AND tokens.created_at - e.at BETWEEN -60000 AND 660000)";

/// What was made through a login is put in its person's name, and loses the end date that it took from the login.
async fn move_off_logins(manager: &SchemaManager<'_>, now: i64) -> Result<(), DbErr> {
    run(manager, MARK_LOGINS, []).await?;
    let logins = rows(manager, "SELECT id FROM tokens WHERE is_login").await?;
    let logins: HashSet<String> = logins.iter().map(|row| row.try_get_by_index(0)).collect::<Result<_, _>>()?;
    let lasting = [
        ("tokens", "account_id IS NULL"),
        ("join_requests", "claim_hash IS NOT NULL"),
        ("usher_providers", "true"),
        ("usher_applications", "true"),
        ("usher_webhooks", "true"),
        ("usher_directories", "true"),
    ];
    for (table, condition) in lasting {
        for row in rows(manager, &format!("SELECT id, origin FROM {table} WHERE {condition}")).await? {
            let (id, mut origin) = with_origin(&row)?;
            if origin["token"].as_str().is_some_and(|token| logins.contains(token)) {
                origin["token"] = Value::Null;
                run(manager, &format!("UPDATE {table} SET origin = $1 WHERE id = $2"), [origin.to_string(), id])
                    .await?;
            }
        }
    }
    // The same to the millisecond, also after a takeover. One that has passed stays, as does that of another maker.
    let lift = format!(
        "UPDATE tokens SET expires_at = NULL WHERE account_id IS NULL AND expires_at > {now}
             AND origin NOT LIKE '%\"token\":\"%'
             AND expires_at IN (SELECT expires_at FROM tokens WHERE is_login)"
    );
    run(manager, &lift, []).await
}

/// Those who could answer for a secret at the upgrade.
struct Sponsors {
    /// By the member's id, the start of each active membership that has an account or is an agent's.
    active: HashMap<String, i64>,
    admins: HashSet<String>,
    /// By the token's id: the agent who holds it, and the token that made it.
    tokens: HashMap<String, (Option<String>, Option<String>)>,
}

impl Sponsors {
    async fn read(manager: &SchemaManager<'_>, now: i64) -> Result<Self, DbErr> {
        let active = format!(
            "SELECT id, created_at FROM members WHERE status = 'active' AND NOT account_disabled
                 AND (expires_at IS NULL OR expires_at > {now}) AND (account_id IS NOT NULL OR kind = 'agent')"
        );
        let mut all = Self { active: HashMap::new(), admins: HashSet::new(), tokens: HashMap::new() };
        for row in rows(manager, &active).await? {
            all.active.insert(row.try_get_by_index(0)?, row.try_get_by_index(1)?);
        }
        for row in rows(manager, "SELECT id FROM accounts WHERE instance_admin AND NOT disabled").await? {
            all.admins.insert(row.try_get_by_index(0)?);
        }
        for row in rows(manager, "SELECT id, origin, member_id FROM tokens WHERE account_id IS NULL").await? {
            let (id, origin) = with_origin(&row)?;
            all.tokens.insert(id, (row.try_get_by_index(2)?, origin["token"].as_str().map(str::to_owned)));
        }
        Ok(all)
    }

    fn answer_for(&self, origin: &Value) -> bool {
        let is_present = match origin["membership"]["member"].as_str() {
            Some(member) => self.active.get(member).copied() == origin["membership"]["since"].as_i64(),
            None => origin["account"].as_str().is_some_and(|account| self.admins.contains(account)),
        };
        let first = origin["token"].as_str().and_then(|id| self.tokens.get(id));
        let makers = std::iter::successors(first, |maker| self.tokens.get(maker.1.as_ref()?));
        let mut agents = makers.take(self.tokens.len()).filter_map(|maker| maker.0.as_ref());
        is_present && agents.all(|agent| self.active.contains_key(agent))
    }
}

async fn end_orphans(manager: &SchemaManager<'_>, now: i64, end: i64) -> Result<(), DbErr> {
    let sponsors = Sponsors::read(manager, now).await?;
    let secrets = [
        ("tokens", "kind IN ('organization', 'agent_key') AND NOT revoked"),
        ("usher_applications", "secret_hash IS NOT NULL"),
        ("usher_directories", "true"),
    ];
    for (table, condition) in secrets {
        for row in rows(manager, &format!("SELECT id, origin FROM {table} WHERE {condition}")).await? {
            let (id, origin) = with_origin(&row)?;
            if !sponsors.answer_for(&origin) {
                run(manager, &format!("UPDATE {table} SET lapses_at = {end} WHERE id = $1"), [id]).await?;
            }
        }
    }
    Ok(())
}
