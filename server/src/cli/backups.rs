//! `usher backup` and `usher copy`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use usher_service::subjects::maintenance::{Copied, CopiedKey};

use super::{options::Database, output};
use crate::serve::announce;

#[derive(Args)]
pub struct Backup {
    file: PathBuf,
    #[command(flatten)]
    from: Original,
}

#[derive(Args)]
pub struct Restore {
    #[arg(long, value_name = "URL")]
    to: String,
    #[command(flatten)]
    from: Original,
}

#[derive(Args)]
struct Original {
    #[command(flatten)]
    database: Database,
    /// Leave out Usher's key file, because you keep a copy of it elsewhere
    #[arg(long)]
    without_key: bool,
}

impl Backup {
    pub async fn run(self) -> Result<()> {
        report("Wrote", self.from.database.source().await?.back_up(&self.file, !self.from.without_key).await?);
        Ok(())
    }
}

impl Restore {
    pub async fn run(self) -> Result<()> {
        let Original { database, without_key } = self.from;
        ensure!(self.to != database.database, "--to and --database are the same. Give another database as the target");
        report("Copied", database.source().await?.copy_to(&self.to, !without_key).await?);
        Ok(())
    }
}

fn report(verb: &str, Copied { rows, from, to, key, locked }: Copied) {
    let say = |sentence: String| announce(output::printable(&sentence));
    say(format!("{verb} {rows} rows from {from} to {to}, and checked them."));
    match key {
        CopiedKey::Beside(path) => say(format!("Its secret key is in {}. A restore needs both files.", path.display())),
        CopiedKey::LeftAt(path) => say(format!("The key file {} was not copied.", path.display())),
        CopiedKey::Absent => {}
    }
    if let Some(locked) = locked {
        say(format!(
            "It lacks the secret key for {locked}. `usher serve` needs that key in --secret-key-file or USHER_SECRET_KEY."
        ));
    }
}
