mod allocator;

#[global_allocator]
static ALLOCATOR: allocator::BySize = allocator::BySize;

fn main() -> std::process::ExitCode {
    allocator::prepare();
    for name in usher::cli::empty_variables() {
        // SAFETY: no other thread has started yet, so nothing reads the environment meanwhile.
        #[allow(unsafe_code, reason = "libraries read these variables too, and take an empty one for a value")]
        unsafe {
            std::env::remove_var(name)
        };
    }
    usher::cli::run()
}
