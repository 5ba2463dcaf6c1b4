//! The `rcm` program.

/// An analysis makes many small allocations on several threads, at which the system's is slower.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    rcm::main()
}
