//! On PostgreSQL only: the SQL functions fold an email as the engine does. PostgreSQL's own `lower` depends on the
//! database's locale, and leaves `É` alone in one and turns `I` into `ı` in another.

use std::fmt::Write;

use sea_orm_migration::{prelude::*, sea_orm::DbBackend};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        if manager.get_database_backend() == DbBackend::Postgres {
            let db = manager.get_connection();
            db.execute_unprepared(include_str!("m008_email_case.sql")).await?;
            // The planes between these have neither case nor marks.
            let letters = ('\u{1}'..='\u{1ffff}').chain('\u{e0000}'..='\u{e01ff}').filter_map(row);
            db.execute_unprepared(&format!("INSERT INTO usher_letters VALUES {}", Vec::from_iter(letters).join(",")))
                .await?;
        }
        Ok(())
    }
}

/// A `Σ` is final after a cased letter, with only ignorable ones between, which reveals the class of each.
fn row(letter: char) -> Option<String> {
    let ends_word = |start: &str| String::from_iter(start.chars().chain([letter, 'Σ'])).to_lowercase().ends_with('ς');
    let class = match () {
        () if letter.is_whitespace() => "space",
        () if !ends_word("a") => return None,
        () if ends_word("") => "cased",
        () => "ignorable",
    };
    Some(format!("('{}','{}','{class}')", hex(&letter.to_string()), hex(&letter.to_lowercase().to_string())))
}

fn hex(text: &str) -> String {
    text.bytes().fold(String::new(), |mut hex, byte| {
        let _ = write!(hex, "{byte:02x}");
        hex
    })
}
