//! Two options of the SQLite library, set at run time so that no build depends on a flag.

#![allow(unsafe_code, reason = "neither driver has a safe way to set these")]

use std::{
    ffi::{c_char, c_int},
    ptr,
    sync::Once,
};

use rusqlite::ffi;

/// Must come before the process opens its first connection.
pub fn configure() {
    static ONCE: Once = Once::new();
    // SAFETY: the option takes one `int`, and no connection of Usher's opens until `ONCE` is done. The extension has
    // the signature that SQLite calls it with.
    ONCE.call_once(|| unsafe {
        // Counting allocations takes a global lock for each.
        ffi::sqlite3_config(ffi::SQLITE_CONFIG_MEMSTATUS, 0 as c_int);
        ffi::sqlite3_auto_extension(Some(keep_query_plans));
    });
}

/// Runs for each new connection. Without it, SQLite prepares a statement anew whenever a bound value changes.
unsafe extern "C" fn keep_query_plans(
    connection: *mut ffi::sqlite3,
    _error: *mut *mut c_char,
    _api: *const ffi::sqlite3_api_routines,
) -> c_int {
    // SAFETY: SQLite passes an open connection. The option takes an `int`, and a pointer that may be null.
    unsafe {
        ffi::sqlite3_db_config(connection, ffi::SQLITE_DBCONFIG_ENABLE_QPSG, 1 as c_int, ptr::null_mut::<c_int>())
    }
}

#[cfg(test)]
mod tests {
    use rusqlite::{Connection, config::DbConfig};

    #[test]
    fn a_new_connection_keeps_its_query_plans() {
        super::configure();
        assert!(Connection::open_in_memory().unwrap().db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG).unwrap());
    }
}
