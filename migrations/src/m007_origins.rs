//! Gives tokens, invites, claim secrets, reset links and reviews one `origin`: who answers for each, and the token
//! that it was made with. They named an account before, so the audit log tells whether its membership has ended since.

use std::collections::HashMap;

use sea_orm_migration::{
    prelude::*,
    sea_orm::{self, QueryResult, Statement},
};
use serde_json::{Value, json};

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let origins = ["tokens", "invites", "join_requests", "links", "reviews"];
        let added = origins.map(|table| (table, text("origin").default("{}").take())).into_iter().chain([
            ("tokens", text_null("replaced_by")),
            ("join_requests", boolean("claim_voided").default(false).take()),
            ("reviews", big_integer("version").default(0).take()),
        ]);
        for (table, column) in added {
            manager.alter_table(Table::alter().table(table).add_column(column).take()).await?;
        }
        manager.create_index(index("invites", &["org_id", "email"])).await?;

        let history = History::read(manager).await?;
        for (table, sql) in MADE {
            for row in rows(manager, sql).await? {
                let origin = history.origin(&Made::from_row(&row)?).to_string();
                run(manager, &format!("UPDATE {table} SET origin = $1 WHERE id = $2"), [origin, id(&row)?]).await?;
            }
        }
        for (id, token) in &history.tokens {
            let origin = history.origin_of_token(token).to_string();
            run(manager, "UPDATE tokens SET origin = $1 WHERE id = $2", [origin, id.clone()]).await?;
        }
        for sql in ENDED {
            run(manager, sql, []).await?;
        }
        add_space_roles(manager).await?;

        for (table, column) in REPLACED {
            manager.alter_table(Table::alter().table(table).drop_column(column).take()).await?;
        }
        Ok(())
    }
}

/// Each gives a row's id, and then what [`Made`] holds.
const MADE: [(&str, &str); 4] = [
    ("invites", "SELECT id, org_id, issuer_account, issuer_token, created_at FROM invites"),
    (
        "join_requests",
        "SELECT r.id, r.org_id, r.sponsor_id, e.actor_token, r.decided_at FROM join_requests r
         LEFT JOIN events e ON e.log_id = r.org_id AND e.target_id = r.member_id AND e.at = r.decided_at
             AND e.action = 'member.approved'
         WHERE r.sponsor_id IS NOT NULL",
    ),
    ("links", "SELECT id, '', issued_by, issuer_token, expires_at FROM links WHERE issued_by IS NOT NULL"),
    (
        "reviews",
        "SELECT r.id, r.org_id, e.actor_account, e.actor_token, r.started_at FROM reviews r
         JOIN events e ON e.log_id = r.org_id AND e.target_id = r.id AND e.action = 'review.started'",
    ),
];

/// What an archiving, or a rotation of an agent's keys, should have ended.
const ENDED: [&str; 2] = [
    "UPDATE invites SET ended = 'revoked' WHERE ended IS NULL AND uses < max_uses AND id IN (
         SELECT i.id FROM members m JOIN invites i ON i.org_id = m.org_id AND i.email = m.email
         WHERE m.status = 'archived' AND m.archived_at >= i.created_at)",
    "UPDATE join_requests SET claim_voided = true WHERE NOT claimed AND member_id IN (
         SELECT ended.member_id FROM tokens ended
         JOIN tokens made ON made.org_id = ended.org_id AND made.revision = ended.revision AND made.id <> ended.id
         WHERE ended.revoked AND ended.kind = 'agent_key')",
];

const REPLACED: [(&str, &str); 7] = [
    ("tokens", "sponsor_id"),
    ("invites", "issuer_account"),
    ("invites", "issuer_member"),
    ("invites", "issuer_token"),
    ("join_requests", "sponsor_id"),
    ("links", "issued_by"),
    ("links", "issuer_token"),
];

async fn rows(manager: &SchemaManager<'_>, sql: &str) -> Result<Vec<QueryResult>, DbErr> {
    manager.get_connection().query_all_raw(Statement::from_string(manager.get_database_backend(), sql)).await
}

async fn run<const N: usize>(manager: &SchemaManager<'_>, sql: &str, values: [String; N]) -> Result<(), DbErr> {
    let statement =
        Statement::from_sql_and_values(manager.get_database_backend(), sql, values.map(sea_orm::Value::from));
    manager.get_connection().execute_raw(statement).await.map(drop)
}

fn id(row: &QueryResult) -> Result<String, DbErr> {
    row.try_get_by_index(0)
}

fn parsed(json: &str) -> Result<Value, DbErr> {
    serde_json::from_str(json).map_err(|error| DbErr::Migration(error.to_string()))
}

/// How something was made, as it was stored.
struct Made {
    org: String,
    account: Option<String>,
    token: Option<String>,
    at: i64,
}

impl Made {
    fn from_row(row: &QueryResult) -> Result<Self, DbErr> {
        Ok(Self {
            org: row.try_get_by_index::<Option<String>>(1)?.unwrap_or_default(),
            account: row.try_get_by_index(2)?,
            token: row.try_get_by_index(3)?,
            at: row.try_get_by_index(4)?,
        })
    }
}

struct Token {
    made: Made,
    has_sponsor: bool,
    parent: Option<String>,
}

/// An organization's id and an account's.
type Place = (String, String);

#[derive(Default)]
struct History {
    tokens: HashMap<String, Token>,
    /// The id of each member who is not archived, and when they joined.
    members: HashMap<Place, (String, i64)>,
    last_archived: HashMap<Place, i64>,
}

impl History {
    async fn read(manager: &SchemaManager<'_>) -> Result<Self, DbErr> {
        let mut history = Self::default();
        let place = |row: &QueryResult| Ok::<Place, DbErr>((row.try_get_by_index(0)?, row.try_get_by_index(1)?));
        let members = "SELECT org_id, account_id, id, created_at FROM members WHERE account_id IS NOT NULL AND status <> 'archived'";
        for row in rows(manager, members).await? {
            history.members.insert(place(&row)?, (row.try_get_by_index(2)?, row.try_get_by_index(3)?));
        }
        // By who acted, since an account can leave one member's record for another's.
        let archivings = "SELECT a.log_id, a.actor_account, max(e.at) FROM (
                 SELECT DISTINCT log_id, actor_account, actor_member FROM events WHERE actor_account IS NOT NULL) a
             JOIN events e ON e.log_id = a.log_id AND e.target_id = a.actor_member AND e.action = 'member.archived'
             GROUP BY a.log_id, a.actor_account";
        for row in rows(manager, archivings).await? {
            history.last_archived.insert(place(&row)?, row.try_get_by_index(2)?);
        }
        let tokens = "SELECT t.id, t.org_id, coalesce(t.account_id, t.sponsor_id), coalesce(t.parent_id, e.actor_token),
                 t.created_at, t.account_id, t.parent_id
             FROM tokens t LEFT JOIN events e ON e.log_id = t.org_id AND e.target_id = t.id AND e.action = 'token.created'";
        for row in rows(manager, tokens).await? {
            let has_sponsor = row.try_get_by_index::<Option<String>>(5)?.is_none();
            let token = Token { made: Made::from_row(&row)?, has_sponsor, parent: row.try_get_by_index(6)? };
            history.tokens.insert(id(&row)?, token);
        }
        // A takeover kept the secret that the first sponsor knows, so it is theirs again. The oldest is applied last.
        let takeovers = "SELECT target_id, \"before\" FROM events WHERE action = 'token.taken_over' ORDER BY seq DESC";
        for row in rows(manager, takeovers).await? {
            let before = parsed(&row.try_get_by_index::<String>(1)?)?;
            if let Some((token, sponsor)) = history.tokens.get_mut(&id(&row)?).zip(before["sponsor"].as_str()) {
                token.made.account = Some(sponsor.to_owned());
            }
        }
        Ok(history)
    }

    /// Whoever answers for a token answers for what was made with it.
    fn origin(&self, made: &Made) -> Value {
        let sponsored = |made: &&Made| Some(&self.tokens.get(made.token.as_ref()?).filter(|it| it.has_sponsor)?.made);
        let first = std::iter::successors(Some(made), sponsored).take(self.tokens.len() + 1).last().unwrap_or(made);
        let place = (first.org.clone(), first.account.clone().unwrap_or_default());
        let has_left = self.last_archived.get(&place).is_some_and(|archived| *archived >= first.at);
        let member = self.members.get(&place).filter(|_| !has_left);
        let membership = member.map(|(member, since)| json!({ "member": member, "since": since }));
        json!({ "account": first.account, "membership": membership, "token": made.token })
    }

    /// Organization tokens and keys did not depend on the token that made them, and the stored ones still do not.
    fn origin_of_token(&self, token: &Token) -> Value {
        let mut origin = self.origin(&token.made);
        origin["token"] = json!(token.parent);
        origin
    }
}

/// Reviews that are still open show space roles too.
async fn add_space_roles(manager: &SchemaManager<'_>) -> Result<(), DbErr> {
    let items = "SELECT i.id, i.facts, m.spaces FROM reviews r JOIN review_items i ON i.review_id = r.id
         JOIN members m ON m.id = i.member_id WHERE r.finished_at IS NULL AND m.spaces <> '{}'";
    for row in rows(manager, items).await? {
        let mut facts = parsed(&row.try_get_by_index::<String>(1)?)?;
        facts["spaces"] = parsed(&row.try_get_by_index::<String>(2)?)?;
        run(manager, "UPDATE review_items SET facts = $1 WHERE id = $2", [facts.to_string(), id(&row)?]).await?;
    }
    Ok(())
}
