//! Short ways to declare a table. Released migrations rely on these, so their meaning never changes.

use sea_orm_migration::prelude::*;
pub use sea_orm_migration::schema::{big_integer, big_integer_null, boolean, text, text_null};

/// A table whose primary key is the text column `id`.
pub fn table(name: &'static str, columns: impl IntoIterator<Item = ColumnDef>) -> TableCreateStatement {
    let mut table = Table::create().table(name).col(text("id").primary_key()).take();
    for column in columns {
        table.col(column);
    }
    table
}

/// The same, with a column that refers to `parent` and rows that go when their parent does.
pub fn child_table(
    name: &'static str,
    (column, parent): (&'static str, &'static str),
    columns: impl IntoIterator<Item = ColumnDef>,
) -> TableCreateStatement {
    table(name, columns)
        .foreign_key(ForeignKey::create().from(name, column).to(parent, "id").on_delete(ForeignKeyAction::Cascade))
        .take()
}

pub fn index(table: &'static str, columns: &[&'static str]) -> IndexCreateStatement {
    let mut index = Index::create().name(format!("{table}_by_{}", columns.join("_"))).table(table).take();
    for column in columns {
        index.col(*column);
    }
    index
}

pub fn unique(table: &'static str, columns: &[&'static str]) -> IndexCreateStatement {
    index(table, columns).unique().take()
}

pub async fn create(
    manager: &SchemaManager<'_>,
    tables: Vec<TableCreateStatement>,
    indexes: Vec<IndexCreateStatement>,
) -> Result<(), DbErr> {
    for table in tables {
        manager.create_table(table).await?;
    }
    for index in indexes {
        manager.create_index(index).await?;
    }
    Ok(())
}

/// On PostgreSQL, a transaction that has named its organization then writes no other's rows of these tables.
pub async fn confine_writes(manager: &SchemaManager<'_>, column: &str, tables: &[&str]) -> Result<(), DbErr> {
    for name in
        tables.iter().filter(|_| manager.get_database_backend() == sea_orm_migration::sea_orm::DbBackend::Postgres)
    {
        let policies = format!(
            "ALTER TABLE {name} ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
             CREATE POLICY reading ON {name} FOR SELECT USING (true);
             CREATE POLICY writing ON {name}
                 USING (coalesce(current_setting('usher.writing', true), '') IN ('', {column}) OR {column} = 'instance')"
        );
        manager.get_connection().execute_unprepared(&policies).await?;
    }
    Ok(())
}
