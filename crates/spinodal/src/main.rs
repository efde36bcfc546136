fn main() -> std::process::ExitCode {
    spinodal::cli::main(std::env::args_os()).into()
}
