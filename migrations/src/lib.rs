//! Usher's schema, for SQLite and PostgreSQL.  Of the other crates it uses only the rules for text.
//!
//! A released migration is never edited: add a new one. Times are milliseconds since 1970, lists and maps are JSON
//! text, and secrets are SHA-256 hashes, so that both databases hold the same values.

mod columns;
mod m001_accounts;
mod m002_organizations;
mod m003_joining;
mod m004_audit;
mod m005_upkeep;
mod m006_postgres;
mod m007_origins;
mod m008_email_case;
mod m009_nonces;
mod m010_jobs;
mod m011_spellings;
mod m012_daily_work;
mod m013_sign_in;
mod m014_applications;
mod m015_directories;
mod m016_token_ends;
mod m017_tenant_functions;
mod m018_closed_orgs;
mod m019_erasable_events;
mod m020_guesses;
mod m021_lookups;
mod m022_identity;

use sea_orm_migration::MigrationTrait;
pub use sea_orm_migration::MigratorTrait;

pub struct Migrator;

impl MigratorTrait for Migrator {
    fn migrations() -> Vec<Box<dyn MigrationTrait>> {
        vec![
            Box::new(m001_accounts::Migration),
            Box::new(m002_organizations::Migration),
            Box::new(m003_joining::Migration),
            Box::new(m004_audit::Migration),
            Box::new(m005_upkeep::Migration),
            Box::new(m006_postgres::Migration),
            Box::new(m007_origins::Migration),
            Box::new(m008_email_case::Migration),
            Box::new(m009_nonces::Migration),
            Box::new(m010_jobs::Migration),
            Box::new(m011_spellings::Migration),
            Box::new(m012_daily_work::Migration),
            Box::new(m013_sign_in::Migration),
            Box::new(m014_applications::Migration),
            Box::new(m015_directories::Migration),
            Box::new(m016_token_ends::Migration),
            Box::new(m017_tenant_functions::Migration),
            Box::new(m018_closed_orgs::Migration),
            Box::new(m019_erasable_events::Migration),
            Box::new(m020_guesses::Migration),
            Box::new(m021_lookups::Migration),
            Box::new(m022_identity::Migration),
        ]
    }
}
