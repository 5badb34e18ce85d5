//! Every route, server function and page has its anonymous and its unprivileged case, and every change its event.
//! These fail when one is added without a line here.

mod api;
mod console;
