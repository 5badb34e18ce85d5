//! The bounds on waits that several parts of storage share.

use std::time::Duration;

/// A writer may wait this long behind others, such as a large import.
pub const WRITE_WAIT: Duration = Duration::from_secs(30);
/// For migrations, and for each statement of a copy.
pub const LONG_WAIT: Duration = Duration::from_secs(600);
