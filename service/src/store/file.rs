//! SQLite's file and its side files. None that exists is opened here: closing it would drop the locks that SQLite holds
//! on it in this process.

use std::path::{Path, PathBuf};

use super::faults::cannot_open;
use crate::error::Result;

/// `suffix` is `-wal` for the write-ahead log, or `-shm` for its index.
pub fn beside(file: &Path, suffix: &str) -> PathBuf {
    let mut name = std::fs::canonicalize(file).unwrap_or_else(|_| file.to_owned()).into_os_string();
    name.push(suffix);
    name.into()
}

/// For messages, since a relative path hides which folder a command ran in.
pub fn absolute(file: &Path) -> PathBuf {
    std::path::absolute(file).unwrap_or_else(|_| file.to_owned())
}

/// SQLite would not say why it fails, and would leave side files beside one that it cannot write.
#[cfg(unix)]
pub fn require_access(file: &Path, to_write: bool) -> Result<()> {
    use rustix::fs::{Access, access};
    let (mode, flaw) = if to_write { (Access::WRITE_OK, "is read-only") } else { (Access::READ_OK, "cannot be read") };
    access(file, mode).map_err(|error| cannot_open(format_args!("{} {flaw}: {error}", file.display())))
}

#[cfg(not(unix))]
pub fn require_access(_: &Path, _: bool) -> Result<()> {
    Ok(())
}

/// The file holds password hashes, so other users of the machine may not read it.
pub fn create_private(file: &Path) -> Result<()> {
    let mut options = std::fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    match options.write(true).create_new(true).open(file) {
        Err(error) if error.kind() != std::io::ErrorKind::AlreadyExists => {
            Err(cannot_open(format_args!("{}: {error}", file.display())))
        }
        _ if file.is_dir() => Err(cannot_open(format_args!("{} is a folder", file.display()))),
        _ => require_access(file, true),
    }
}

/// Gives the file and its side files mode 0600. Once it holds an instance, its group may keep access, but not everybody.
#[cfg(unix)]
pub fn make_private(file: &Path, is_new: bool) -> Result<()> {
    use std::os::unix::fs::PermissionsExt;
    let unwanted = if is_new { 0o077 } else { 0o007 };
    let paths = ["", "-wal", "-shm"].map(|suffix| beside(file, suffix));
    for path in paths.iter().filter(|path| path.metadata().is_ok_and(|it| it.permissions().mode() & unwanted != 0)) {
        let Err(error) = std::fs::set_permissions(path, std::fs::Permissions::from_mode(0o600)) else { continue };
        let flaw = format!("other users can read {}, and its mode cannot be changed ({error})", path.display());
        if is_new {
            return Err(cannot_open(format_args!("{flaw}. Make Usher's user its owner")));
        }
        tracing::warn!("{flaw}. Make Usher's user its owner");
    }
    Ok(())
}

#[cfg(not(unix))]
pub fn make_private(_: &Path, _: bool) -> Result<()> {
    Ok(())
}
