//! The packs that come with Usher.

use super::file::PackFile;
use crate::{
    problem::{Problem, Result},
    text,
};

pub const DEFAULT: &str = "company";

const FILES: [(&str, &str); 5] = [
    (DEFAULT, include_str!("../../packs/company.toml")),
    ("crew", include_str!("../../packs/crew.toml")),
    ("enterprise", include_str!("../../packs/enterprise.toml")),
    ("studio", include_str!("../../packs/studio.toml")),
    ("projects", include_str!("../../packs/projects.toml")),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    FILES.into_iter().map(|(name, _)| name)
}

pub fn find(name: &str) -> Result<PackFile> {
    let Some((_, file)) = FILES.into_iter().find(|(known, _)| *known == name) else {
        let hint = text::did_you_mean(name, names());
        let known = text::list(names());
        return Err(Problem::invalid(
            "pack",
            format!("There is no pack {}.{hint} Usher has {known}.", text::quote(name)),
        ));
    };
    PackFile::read(file.as_bytes())
}
